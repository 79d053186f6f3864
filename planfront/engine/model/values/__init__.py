"""How the text of a cell or a setting becomes a value, and back."""
