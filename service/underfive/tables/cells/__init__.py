"""How single cells are read: numbers, dates, ages and labels."""
