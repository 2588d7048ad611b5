"""Lessons: their files, the numbers and formulas in their prose, and a reader's progress."""
