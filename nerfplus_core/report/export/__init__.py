"""Results as files to take away: tables, a workbook and network files, with or without ids."""
