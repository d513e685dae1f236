// Properties of the framer, placed inside its flattened module. The reference is formal_video.sv.
// Registers start with any contents. The only assumption is a reset in the first clock.
localparam ROWS = {{ rows }}, COLUMNS = {{ columns }}, DOWN = {{ down }}, ACROSS = {{ across }};
localparam LINES = ROWS + DOWN, SLOTS = COLUMNS + ACROSS < 4 ? 4 : COLUMNS + ACROSS;
localparam BITS = {{ count_bits }};

reg f_started = 0;
always @(posedge clk) f_started <= 1;
always @* if (!f_started) assume (rst);

// The place after this one in the raster.
function [2*BITS+2:0] f_after(input [2*BITS+2:0] place);
  reg [2:0] frame;
  reg [BITS-1:0] y, x;
  begin
    {frame, y, x} = place;
    x = x == SLOTS - 1 ? 0 : x + 1;
    if (x == 0) y = y == LINES - 1 ? 0 : y + 1;
    if (x == 0 && y == 0) frame = frame + 1;
    f_after = {frame, y, x};
  end
endfunction

// The input, as the reference reads it.
wire f_taken = pixels__valid && pixels__ready;
wire beat_t f_beat = pixels__payload;
wire f_kept, f_next_skipping;
wire place_t f_place;
wire place_t f_next_cursor;
wire faults_t f_new_faults;
place_t f_cursor;
reg f_skipping;
faults_t f_faults;  // since reset
wire f_malformed = f_faults != 0;
video_reader f_reader (
  .valid(f_taken), .beat(f_beat), .cursor(f_cursor), .skipping(f_skipping),
  .kept(f_kept), .place(f_place), .faults(f_new_faults),
  .next_cursor(f_next_cursor), .next_skipping(f_next_skipping));

// The output. A slot is owed once the input has settled what it holds, so up to the cursor.
place_t f_slot;  // of the slot at the ports, or else of the next
wire place_t f_next = slot ? f_after(f_slot) : f_slot;
wire f_owed = f_next != f_cursor;
wire f_inside = f_slot.row < ROWS && f_slot.column < COLUMNS;
wire f_centred = f_slot.row >= DOWN && f_slot.column >= ACROSS && f_slot.column < ACROSS + COLUMNS;
wire [2:0] f_frames_behind = f_cursor.frame - f_next.frame;

// The solver picks any one place to watch, so what holds for it holds for all.
(* anyconst *) reg [2*BITS+2:0] f_watched;
reg f_arrived;
reg [{{ width - 1 }}:0] f_data;
wire f_due = slot && f_slot == f_watched;
wire f_delivers = f_due && f_arrived;
wire f_fills = f_due && !f_arrived && f_inside;

// A source that leaves the blanking: it spends a clock on each slot outside the picture.
place_t f_source;
wire f_blanking = f_source.row >= ROWS || f_source.column >= COLUMNS;
reg f_paced;  // it has done so since reset, and there was always room

reg f_was_reset, f_had_room, f_was_owed, f_had_error, f_was_malformed;
reg f_refused;  // in the last clock, though nothing was owed
reg f_past_fault;  // a further beat has been taken
reg f_missed_one;  // since the last slot
reg [1:0] f_offers;  // of a pixel, one and two clocks ago
wire f_missed = f_was_owed && f_had_room && !slot;

always @(posedge clk) begin
  f_cursor <= f_next_cursor;
  f_skipping <= f_next_skipping;
  f_faults <= f_faults | f_new_faults;
  f_slot <= f_next;
  if (f_due) f_arrived <= 0;
  if (f_kept && f_place == f_watched) begin
    f_arrived <= 1;
    f_data <= f_beat.data;
  end
  if (f_taken || f_blanking) f_source <= f_after(f_source);
  if (!room || (f_blanking && pixels__valid)) f_paced <= 0;
  {f_was_reset, f_had_room, f_was_owed} <= {rst, room, f_owed};
  {f_had_error, f_was_malformed} <= {error, f_malformed};
  f_refused <= !f_owed && !pixels__ready;
  f_past_fault <= f_past_fault || (f_malformed && f_taken);
  f_missed_one <= f_missed || (f_missed_one && !slot);
  // Ready is low in the clock after a reset.
  f_offers <= {f_offers, pixels__valid && !f_was_reset};
  if (rst) begin
    {f_cursor, f_skipping, f_faults, f_slot, f_arrived, f_source} <= 0;
    {f_had_room, f_was_owed, f_had_error, f_was_malformed} <= 0;
    {f_refused, f_past_fault, f_missed_one, f_offers} <= 0;
    f_paced <= 1;
  end
end

always @* if (f_started) begin
  waits_for_room: assert (!slot || f_had_room);
  issues_only_slots_owed: assert (!slot || f_was_owed);
  yields_the_picture: assert (yields == (slot && f_centred));
  holds_few_frames: assert (f_frames_behind <= 3);  // so that their numbers are unambiguous

  // A slot holds its own pixel or black, which leaves no place for a dropped or repeated one.
  keeps_data_and_place: assert (!f_delivers || pixel == f_data);
  fills_with_black: assert (!f_fills || pixel == 0);
  is_black_outside: assert (!slot || f_inside || pixel == 0);

  flags_only_faults: assert (!error || f_was_malformed);
  keeps_the_flag: assert (!f_had_error || error);
  // A fault may wait in the input registers. Whether input goes on or stops, it comes out.
  flags_within_two_beats: assert (!(f_past_fault && pixels__ready) || error);
  flags_once_drained: assert (!(f_was_malformed && !f_was_owed) || error);
  flags_before_filling: assert (!f_fills || error);

  // Dropping a pixel may cost one clock with room. No claim here needs further input.
  issues_every_slot_owed: assert (!f_missed || (f_malformed && !f_missed_one));
  takes_more_once_drained: assert (!f_refused || pixels__ready);
  keeps_full_rate: assert (!(f_offers[1] && f_had_room && !f_malformed) || slot);
  never_refuses_a_paced_source: assert (!f_paced || f_malformed || f_was_reset || pixels__ready);
end

// Faults are covered one at a time, so that each alone is seen to raise the flag.
wire f_alone = error && (f_faults & (f_faults - 1)) == 0;
reg f_cleared, f_stalled;
always @(posedge clk) begin
  if (rst) f_cleared <= f_started && error && f_owed;
  f_stalled <= pixels__valid && !pixels__ready;
end

always @* if (f_started) begin
  delivers_after_a_stall: cover (f_delivers && pixel != 0 && f_stalled && !f_malformed);
  delivers_after_a_reset: cover (f_delivers && pixel != 0 && f_cleared);
  drops_stray_pixels: cover (f_alone && f_faults.stray_pixel && f_delivers && pixel != 0);
  takes_more_after_a_fault: cover (f_past_fault && pixels__ready);
  drains_after_a_fault: cover (f_was_malformed && !f_was_owed);
  runs_at_full_rate: cover (f_offers[1] && f_paced && !f_malformed && slot);
{% if columns > 1 %}
  fills_a_short_line: cover (f_alone && f_faults.short_line && f_fills);
{% endif %}
{% if rows * columns > 1 %}
  fills_a_cut_frame: cover (f_alone && f_faults.early_start && f_fills);
{% endif %}
{% if shallow %}
  flags_a_long_line: cover (f_alone && f_faults.long_line);
{% if rows > 1 %}
  drops_the_rest_of_a_line: cover (f_skipping && f_taken && !f_kept && f_beat.last);
{% endif %}
  yields_a_pixel: cover (yields);
  ends_a_frame_unaided: cover (slot && f_next.frame == 1 && !f_owed && !f_malformed);
  paces_a_second_frame: cover (f_paced && !f_malformed && f_delivers && f_slot.frame == 1);
  spends_a_clock_dropping: cover (f_missed);
{% endif %}
end

{% if lemmas %}
// What induction needs to know of the state. These are proven too, not assumed.
wire f_full = {{ full }} ;
wire beat_t f_head = head;
wire beat_t f_spare = spare;

// The framer's state implies a cursor. Reading on through its two registers must give the true one.
wire [BITS-1:0] f_row_below = f_next.row + 1;
wire [2:0] f_frame_after = f_next.frame + 1;
wire place_t f_cursor0 =
  hungry ? f_next
  : f_row_below < ROWS ? {f_next.frame, f_row_below, {BITS{1'b0}}}
  : {f_frame_after, {2*BITS{1'b0}}};
wire f_skipping0 = seeking && f_cursor0.row != 0;
wire f_kept1, f_kept2, f_skipping1, f_skipping2;
wire place_t f_place1;
wire place_t f_place2;
wire place_t f_cursor1;
wire place_t f_cursor2;
wire faults_t f_faults1;
wire faults_t f_faults2;
video_reader f_reader1 (
  .valid(f_full), .beat(f_head), .cursor(f_cursor0), .skipping(f_skipping0),
  .kept(f_kept1), .place(f_place1), .faults(f_faults1),
  .next_cursor(f_cursor1), .next_skipping(f_skipping1));
video_reader f_reader2 (
  .valid(spare_full), .beat(f_spare), .cursor(f_cursor1), .skipping(f_skipping1),
  .kept(f_kept2), .place(f_place2), .faults(f_faults2),
  .next_cursor(f_cursor2), .next_skipping(f_skipping2));

wire f_in_head = f_kept1 && f_place1 == f_watched, f_in_spare = f_kept2 && f_place2 == f_watched;
wire f_next_inside = f_next.row < ROWS && f_next.column < COLUMNS;

always @* if (f_started) begin
  lemma_range: assert (f_slot.row < LINES && f_slot.column < SLOTS);
{% for axis in counters %}
  lemma_{{ axis }}: assert ({{ axis }} == f_next.{{ axis }});
{% endfor %}
{% for flag in flags %}
  lemma_flag_{{ loop.index }}: assert (
    \{{ flag.name }} == (f_next.{{ flag.axis }} >= {{ flag.start }} && f_next.{{ flag.axis }} < {{ flag.start + flag.length }}));
{% endfor %}
  lemma_idle: assert (idle == (f_next.row == 0 && f_next.column == 0));
  lemma_hungry: assert (hungry ? f_next_inside : !f_next_inside || (error && f_next.column != 0));
  lemma_seeking: assert (
    idle ? seeking || (f_full && f_head.user) : !seeking || (error && !(hungry && f_next.column != 0)));
  lemma_registers: assert ((f_full || !spare_full) && !(f_full && f_was_reset));
  lemma_ready: assert (pixels__ready == !(spare_full || f_was_reset));

  lemma_cursor: assert (f_cursor == f_cursor2 && f_skipping == f_skipping2);
  lemma_faults: assert (f_malformed == (error || f_faults1 != 0 || f_faults2 != 0));
  lemma_past_fault: assert (error || f_past_fault == (f_faults1 != 0 && spare_full));
  lemma_arrived: assert ((f_arrived && !f_due) == (f_in_head || f_in_spare));
  lemma_data: assert ((!f_in_head || f_head.data == f_data) && (!f_in_spare || f_spare.data == f_data));
  lemma_missed: assert (!(f_missed || (f_missed_one && !slot)) || f_kept1);
  lemma_paced: assert (!f_paced || f_malformed || (!spare_full && (f_next_inside || !f_full)
    && f_source == (f_full || !f_next_inside ? f_after(f_next) : f_next)));
end
{% endif %}
