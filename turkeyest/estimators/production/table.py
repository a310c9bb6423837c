"""The reader, which lies in `tables` because an integrated model takes the same records."""

from turkeyest.tables.broods import read as read
