"""Any floor as a network that pickers walk on."""
