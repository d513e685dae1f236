"""The rule for a filter's name, which becomes a module, a C identifier and a file name."""

import re

from gaussmith.model.values import quote

_MAX_LENGTH = 64

_VERILOG = """
accept_on alias always always_comb always_ff always_latch and assert assign assume automatic before
begin bind bins binsof bit break buf bufif0 bufif1 byte case casex casez cell chandle checker class
clocking cmos config const constraint context continue cover covergroup coverpoint cross deassign
default defparam design disable dist do edge else end endcase endchecker endclass endclocking
endconfig endfunction endgenerate endgroup endinterface endmodule endpackage endprimitive endprogram
endproperty endsequence endspecify endtable endtask enum event eventually expect export extends
extern final first_match for force foreach forever fork forkjoin function generate genvar global
highz0 highz1 if iff ifnone ignore_bins illegal_bins implements implies import incdir include
initial inout input inside instance int integer interconnect interface intersect join join_any
join_none large let liblist library local localparam logic longint macromodule matches medium
modport module nand negedge nettype new nexttime nmos nor noshowcancelled not notif0 notif1 null or
output package packed parameter pmos posedge primitive priority program property protected pull0
pull1 pulldown pullup pulsestyle_ondetect pulsestyle_onevent pure rand randc randcase randsequence
rcmos real realtime ref reg reject_on release repeat restrict return rnmos rpmos rtran rtranif0
rtranif1 s_always s_eventually s_nexttime s_until s_until_with scalared sequence shortint shortreal
showcancelled signed small soft solve specify specparam static string strong strong0 strong1 struct
super supply0 supply1 sync_accept_on sync_reject_on table tagged task this throughout time
timeprecision timeunit tran tranif0 tranif1 tri tri0 tri1 triand trior trireg type typedef union
unique unique0 unsigned until until_with untyped use uwire var vectored virtual void wait wait_order
wand weak weak0 weak1 while wildcard wire with within wor xnor xor
"""
_SIMULATORS = "bool wone wreal mailbox process semaphore std"
_C = "auto char double float goto inline long register short sizeof switch volatile"
_PORTS = "clk rst overflow frame_error"
KEYWORDS = frozenset(f"{_VERILOG} {_SIMULATORS}".split())
_RESERVED = KEYWORDS | {*f"{_C} {_PORTS}".split()}
_RESERVED_PATTERN = re.compile(r"con|prn|aux|nul|(com|lpt)\d|[sm]_axis_t[a-z]+", re.IGNORECASE)


def _is_reserved(name: str) -> bool:
    return name in _RESERVED or name == "TOP" or bool(_RESERVED_PATTERN.fullmatch(name))


def check_name(name: str) -> str:
    """Return ``name``, or raise :class:`ValueError` if it is not safe in every exported file."""
    if not re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9])*_?", name) or len(name) > _MAX_LENGTH:
        raise ValueError(
            f"{quote(name)} must start with a letter and hold only ASCII letters, digits and "
            f"single underscores, {_MAX_LENGTH} at most"
        )
    if _is_reserved(name):
        raise ValueError(f"'{name}' is a reserved word in Verilog, C or a file system, or a port")
    return name


def name_from_stem(stem: str) -> str:
    """Turn any file's stem into a valid name: ``50 Hz-hum`` gives ``filter_50_Hz_hum``."""
    name = "_".join(re.findall(r"[A-Za-z0-9]+", stem))
    if not name[:1].isalpha() or _is_reserved(name):
        name = f"filter_{name}"
    return name[:_MAX_LENGTH].rstrip("_")
