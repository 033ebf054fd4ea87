"""Bags and tables in, time series out; bag writing."""
