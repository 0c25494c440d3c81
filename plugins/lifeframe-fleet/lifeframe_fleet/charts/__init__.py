"""Nevada charts: shipments by the periods in which units came back."""
