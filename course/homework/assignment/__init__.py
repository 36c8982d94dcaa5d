"""An assignment as text: its cells, their marks, and the one model that is parsed from them."""
