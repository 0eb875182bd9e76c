"""The files behind a record of participation, and the sample's."""
