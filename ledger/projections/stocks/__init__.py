"""Stocks: things that are counted while they are in service, such as stoves or water filters.

`history` follows the entries and removals, `rules` refuses those that cannot be true, and
`in_service` gives the number in service on any days. Devices that first entered on the same day are
counted together, so the work grows with the days and not with the devices.
"""
