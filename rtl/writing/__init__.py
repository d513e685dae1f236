"""Writing a netlist as Verilog that people can review, lint and probe."""
