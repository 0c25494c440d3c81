"""The checks of the conformance kit, by the kind of component that they try."""
