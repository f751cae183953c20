"""Equipment layouts: units, their mass, and the room between them."""
