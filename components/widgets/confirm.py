"""A button for what cannot be undone."""

from typing import Any

import dash_mantine_components as dmc
from dash import html


def confirmed_button(label: str, question: str, id: Any) -> dmc.Popover:
    """The button with `id` appears only after a first click, beside the question."""
    confirm = dmc.Button(f"Yes, {label.lower()}", id=id, color="red.9", size="xs")
    return dmc.Popover(
        [
            dmc.PopoverTarget(dmc.UnstyledButton(label, className="small-button")),
            dmc.PopoverDropdown(html.Div([question, confirm], className="stack")),
        ],
        width=260,
        shadow="md",
        position="bottom-end",
        trapFocus=True,
        withRoles=False,  # they would land on a wrapper, which may not carry them
    )
