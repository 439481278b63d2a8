"""`tune`: from a catalogue and a way to measure an item, to the best item."""

BUDGET = 400
CONFIDENCE = 0.95
