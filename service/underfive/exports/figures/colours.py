"""The colours that the figures and the brief share."""

INK, MUTED, RULE, GRID = "#1c2733", "#566472", "#b4bdc6", "#e8ecef"
BLUE, PALE_BLUE, BAND, ORANGE = "#14628f", "#a9cbe0", "#cfe2ee", "#c4560c"
