"""Turning what people put in cells into numbers, words, dates and schedules."""
