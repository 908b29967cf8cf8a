"""The far side of the wire: weather, plants, imperfect sensors and virtual instruments."""
