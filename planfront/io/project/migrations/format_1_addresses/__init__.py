"""The address matcher of format 1, which says where the places of its stored plans were."""
