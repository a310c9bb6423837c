"""The reader, which lies in `tables` because an integrated model takes the same records."""

from turkeyest.tables.daily import read as read
