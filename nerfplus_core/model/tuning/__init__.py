"""How strong each penalty is."""
