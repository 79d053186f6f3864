"""Which SKUs to move to which aisles, so that pickers visit fewer."""
