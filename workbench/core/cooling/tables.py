"""Mould materials and plastics. Documents store a position in these tables: add new ones last."""

# Nominal conductivity in W/(m K), near room temperature. That of carbon steel is from Suganuma and
# Hirabayashi (1993).
STEELS = {
    "Carbon steel": 46,
    "P20": 29,
    "H13": 25,
    "420 stainless": 16,
    "Aluminium 7075": 130,
    "Beryllium copper": 130,
}

# Density in kg/m³ and specific heat in J/(kg K) are from Crawford, Plastics Engineering, table 1.8,
# but for PA6 and the density of PC. Those are nominal, as are the last three columns: the heat of
# crystallising in J/kg, and the melt and ejection temperatures in °C.
PLASTICS = {
    "ABS": (1040, 1300, 0, 230, 90),
    "PA6": (1130, 1700, 70e3, 250, 130),
    "PA66": (1140, 1700, 70e3, 280, 160),
    "PC": (1200, 1200, 0, 300, 125),
    "PE-HD": (950, 2200, 200e3, 220, 100),
    "PE-LD": (920, 2200, 120e3, 220, 80),
    "PMMA": (1180, 1500, 0, 240, 85),
    "POM": (1410, 1500, 170e3, 205, 120),
    "PP": (905, 2000, 100e3, 230, 95),
    "PS": (1050, 1300, 0, 220, 80),
}
