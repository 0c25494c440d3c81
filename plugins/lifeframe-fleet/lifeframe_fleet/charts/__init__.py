"""Nevada charts, which count the warranty returns of each shipment in each period."""
