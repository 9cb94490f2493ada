"""The radio between vehicles."""
