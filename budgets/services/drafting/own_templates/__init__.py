"""The laboratory's own templates: what they keep of a budget, and starting from one."""
