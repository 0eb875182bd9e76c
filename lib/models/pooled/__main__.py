"""Remakes the pooled estimates that the library ships."""

from lib.models.pooled.estimates import remake

if __name__ == "__main__":
    remake()
