"""Results to evidence. Every judgement is made here, once."""
