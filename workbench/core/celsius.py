"""Temperatures are kept in K, and shown in °C."""

ZERO_CELSIUS = 273.15  # K
