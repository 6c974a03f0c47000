"""Upper bounds on m by branch and bound."""
