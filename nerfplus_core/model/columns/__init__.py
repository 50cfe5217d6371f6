"""From the table and the network to the columns that trees split and the solve weighs."""
