"""The attributes from which Vivado's IP integrator learns a module's interfaces.

The names are those of AMD's UG994, "List of Supported X_ Attributes".
"""

from collections.abc import Sequence

from gaussmith.rtl.axi import Pin

_BUSES = {"s_axis": "axis", "m_axis": "axis", "s_axil": "aximm"}


def interfaces(pins: Sequence[Pin]) -> dict[str, dict[str, str]]:
    """Return the attributes of each pin, in the pins' order."""
    found: dict[str, dict[str, str]] = {}
    buses: list[str] = []
    for pin in pins:
        bus, _, signal = pin.name.rpartition("_")
        found[pin.name] = {}
        if bus in _BUSES:
            found[pin.name] = _stated(f"interface:{_BUSES[bus]}:1.0 {bus} {signal.upper()}")
            if bus not in buses and _BUSES[bus] == "aximm":
                found[pin.name]["X_INTERFACE_PARAMETER"] = "PROTOCOL AXI4LITE"
            buses += [bus] * (bus not in buses)
    found["clk"] = _stated(
        "signal:clock:1.0 clk CLK", f"ASSOCIATED_BUSIF {':'.join(buses)}, ASSOCIATED_RESET rst"
    )
    found["rst"] = _stated("signal:reset:1.0 rst RST", "POLARITY ACTIVE_HIGH")
    return found


def _stated(info: str, parameters: str = "") -> dict[str, str]:
    attributes = {"X_INTERFACE_INFO": f"xilinx.com:{info}", "X_INTERFACE_PARAMETER": parameters}
    return {name: text for name, text in attributes.items() if text}
