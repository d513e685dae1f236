# UNTESTED: gaussmith's tests have no Vivado, so this script has never been run in it.
# Implements {{ name }} out of context, and reports its resources and timing.
#   vivado -mode batch -source {{ name }}_vivado.tcl -tclargs PART CLOCK_MHZ

set part [expr {$argc > 0 ? [lindex $argv 0] : "xc7a100tcsg324-1"}]
set here [file dirname [file normalize [info script]]]

read_verilog [list [file join $here {{ name }}.v]]
read_xdc -mode out_of_context [list [file join $here {{ name }}_ooc.xdc]]
synth_design -top {{ name }} -part $part -mode out_of_context
if {$argc > 1} {
  create_clock -name clk -period [expr {1000.0 / [lindex $argv 1]}] [get_ports clk]
}
opt_design
place_design
route_design
report_utilization -file {{ name }}_utilization.rpt
report_timing_summary -file {{ name }}_timing.rpt
write_checkpoint -force {{ name }}.dcp
