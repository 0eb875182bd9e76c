"""Keeps a released import working. Participation is in `lib.studies.participation`."""
