"""The advanced settings, as the form and the list of runs show them."""

from nerfplus_core.analysis import settings

Field = settings.Asked
SECTIONS = {title: asked for title, asked in settings.SECTIONS.items() if title != settings.STUDY}
FIELDS = {name: field for section in SECTIONS.values() for name, field in section.items()}
TASKS = settings.ASKED["task"].choices
