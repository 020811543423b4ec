# The names that the released manual, `--help`, /docs and the site file's JSON Schema show. Each must still exist.
# Under each heading is a group, and then the names in it with spaces between. Add names; never remove one.

commands:
  beams: --config --html --json
  calibrate: --config --out --html --json --columns --units --sheet
  demo: --config --port --host --allow-host --tls-cert --tls-key --log-level --data-dir --sweep-and-serve
  doctor: --config --serial --tcp --rtu --baud --parity --unit --timeout-ms --json
  emulator: --tcp --serial --pty --host --rtu --baud --parity --chains --ports --unit --settle-ms
    --trigger-period-ms --minimal --plain-memory --config --switch --firmware --fault --seed --control --json
  firmware: --config --out --switch
  fleet: --mqtt --mqtt-ca --mqtt-keepalive-s --port --host --allow-host --tls-cert --tls-key --log-level
  hil: --config --serial --tcp --rtu --baud --parity --unit --timeout-ms --switch --yes --seed --control
    --junit --html --csv --json
  init: --schema-only
  label: --out --url --data-dir --switch --chain --margin-ms --columns --units --sheet --time-format
    --date-order
  lens shape: --shape --index --diameter-mm --focal-length-mm --frequency-ghz --matching-layers --thinnest-mm
    --loss-tangent --json --html --csv --svg --stl --stl-part
  lens focus: --sector-deg --shape --index --diameter-mm --focal-length-mm --frequency-ghz --matching-layers
    --thinnest-mm --loss-tangent --json --html
  lens beam: --feed-angle --locus --distance-mm --horn-aperture-mm --bandwidth-ghz --shape --index
    --diameter-mm --focal-length-mm --frequency-ghz --matching-layers --thinnest-mm --loss-tangent --json
    --html
  lens table: --sector-deg --rows --horns-per-row --row-spacing-deg --locus --horn-aperture-mm --shape --index
    --diameter-mm --focal-length-mm --frequency-ghz --matching-layers --thinnest-mm --loss-tangent --json
    --html --out
  lens compare: --json --html
  off: --url
  on: --url
  pattern: --pick --forward --up --mirror --no-mirror --html --json --columns --units --sheet
  point: --horn --chain --elevation --priority --release --url --json
  replay: --config --accuracy-m --user --rate-hz --url --speed --train --policy --html --json --columns
    --units --sheet --time-format --date-order
  scan: --config --out --from-deg --to-deg --step-deg --switch --chain --data-dir --yes
  serve: --config --port --host --allow-host --tls-cert --tls-key --log-level --data-dir
  simulate: --seed --config --html --walk-log --trace --policy --json
  status: --url --json

# Methods, and query parameters.
routes:
  /api/v1/map: GET DELETE
  /api/v1/reports: POST
  /api/v1/users/{id}: DELETE
  /api/v1/state: GET
  /api/v1/beams: GET
  /api/v1/site: GET
  /healthz: GET
  /readyz: GET
  /api/v1/holds/{switch}/{chain}: PUT DELETE
  /api/v1/out-of-service/{horn}: PUT DELETE
  /api/v1/all-off: PUT DELETE
  /api/v1/sweep: PUT DELETE
  /api/v1/schedules/{switch}: PUT GET DELETE
  /api/v1/switches/{switch}/faults: GET POST DELETE
  /api/v1/history: GET fromTimeMs toTimeMs kind limit cursor format
  /api/v1/history/intervals: GET fromTimeMs toTimeMs limit cursor format
  /api/v1/history/moment: GET timeMs
  /api/v1/history/summary: GET
  /api/v1/history/walk-log: GET fromTimeMs toTimeMs user
  /metrics: GET
  /docs: GET
  /docs-json: GET

fleetRoutes:
  /api/v1/fleet: GET
  /api/v1/fleet/sites: GET

socketEvents:
  toServer: report watch
  toClient: state route
  route: timeMs switch chain horn port confirmedBy confirmedTimeMs cause

# The fields of the API's requests and answers, and the values of those that are a choice.
fields:
  MapMapAnswer: isLearning spots
  MapMapAnswer.spots: azimuthDeg rangeM elevationDeg horn weight
  Problem: type title status code detail
  Report: user azimuthDeg elevationDeg accuracyDeg latitude longitude eastM northM heightM altitudeM accuracyM
    rsrpDbm horn timeMs ttlMs priority chain candidates
  FeedMm: right up forward
  ConfirmedBy: sensor readback
  Answer: user state horn switch chain port gainDbi feedMm confirmedBy confirmedTimeMs reason scheduledHorn
    candidates
  Answer.state: served waiting out_of_coverage unknown scheduled
  Answer.reason: no_free_chain all_off out_of_service set_aside not_in_schedule too_near too_far
    between_sectors not_confirmed overtaken
  ChainState: chain state horn port confirmedBy confirmedTimeMs wantedHorn wantedPort stuck
  ChainState.state: confirmed unknown scheduled
  ChainState.stuck: port
  Schedule: advance steps state confirmedTimeMs edgeCount roundCount ignoredEdgeCount
  Schedule.advance: timer edge frame index
  Schedule.steps: horns steered durationUs
  Schedule.state: scheduled unknown
  SwitchState: id chains setAside link schedule
  SwitchState.setAside: chain port
  SwitchState.link: isUp commandCount lostCommandCount reconnectCount switchingMs
  UserState: user state horn switch chain port gainDbi feedMm confirmedBy confirmedTimeMs reason scheduledHorn
    azimuthDeg elevationDeg rangeM priority wantedHorn belowPeakDb sharePercent
  UserState.state: served waiting out_of_coverage unknown scheduled
  UserState.reason: no_free_chain all_off out_of_service set_aside not_in_schedule too_near too_far
    between_sectors not_confirmed overtaken
  Alarm: code switch detail advice sinceTimeMs
  Controls: holds outOfService allOff sweep
  Controls.holds: switch chain horn untilTimeMs
  Controls.outOfService: horn untilTimeMs
  Controls.allOff: untilTimeMs
  Controls.sweep: horns dwellMs chain rounds step horn untilTimeMs
  State: timeMs switches users alarms controls
  BeamView: horn panel switch port chains feedAngleDeg feedTiltDeg feedMm azimuthDeg elevationDeg gainDbi
    beamwidthDeg lossDb gainSource
  BeamView.gainSource: measured modelled
  SiteView: name latitude longitude heightM minGainDbi shareMs isLearning switches panels beams
  SiteView.switches: id driver chains ports linkType lapseMs
  SiteView.panels: id bearingDeg downtiltDeg lens
  SiteView.panels.lens: name diameterMm focalLengthMm
  SiteView.beams: horn panel switch port chains feedAngleDeg feedTiltDeg feedMm azimuthDeg elevationDeg
    gainDbi beamwidthDeg lossDb gainSource outline ranges
  SiteView.beams.gainSource: measured modelled
  SiteView.beams.outline: fromAzimuthDeg stepDeg gainsDbi
  SiteView.beams.ranges: fromM toM
  StateHealthAnswer: status
  HoldRequest: horn ttlMs
  TimeLimit: ttlMs
  AllOffRequest: ttlMs confirm
  SweepRequest: horns dwellMs chain rounds ttlMs
  ScheduleRequest: advance steps
  ScheduleRequest.advance: timer edge frame index
  ScheduleRequest.steps: horns steered durationUs
  Fault: kind rate request afterMs forMs count delayMs chain port ports
  Fault.kind: lost_request lost_reply late_reply repeated_reply split_reply glued_replies stray_zero lost_head
    lost_tail flipped_bit echo wrong_unit busy late_command restart disconnect half_open silent_unplug
    second_master exception_lookalike silent unplugged port_locked reset_on_open needs_gap stuck dead_port
    slow_switch no_trigger different_board
  FaultsFaultsAnswer: faults
  EventsPage: events nextCursor
  EventsPage.events: timeMs kind
  Interval: switch chain horn port confirmedBy fromTimeMs toTimeMs
  IntervalsPage: intervals nextCursor
  Moment: timeMs intervals alarms
  HistorySummary: fromTimeMs toTimeMs sizeBytes portCycles
  HistorySummary.portCycles: switch port count

exports:
  lensbeam: LensbeamError Answer ClientOptions LensbeamClient ClientToServerEvents Reply RouteEvent
    ServerToClientEvents StationEvent isProblem Problem Report BeamView State SiteDescription Controller
    startController
  lensbeam/hil: CheckResult HilReport StepDescription TestOptions TakeStep testSwitch
  LensbeamClient: report reportAll forget beams site map clearMap state hold releaseHold takeOutOfService
    returnToService turnAllOff releaseAllOff startSweep stopSweep startSchedule endSchedule request
  Controller: events$ report reportAll forget beams state stop

metrics:
  lensbeam_: request_duration_seconds reports_total users link_up commands_total lost_commands_total
    reconnections_total switching_seconds chain_confirmed port_cycles_total route_changes_total alarm all_off
    out_of_service log_dropped_lines_total mqtt_reports_total history_dropped_rows_total

# A key may be followed by its default.
siteFile:
  file: $schema site switches panels tracking history mqtt receivers bench
  file.site: id name=lensbeam latitude longitude heightM=6 altitudeM minGainDbi=10 maxRangeM shareMs=off
  file.site.shareMs: off
  file.switches: id driver=lensbeam chains=2 link idle shutdown=off confirmTimeoutMs=1000 lapseMs=1000
    minDwellMs=0 settleMs=30 wiring parkPort board singleWrites scpi program
  file.switches.driver: lensbeam modbus-io scpi program
  file.switches.link: type unit=1 timeoutMs settleMs=0 minimal=false triggerPeriodMs host=127.0.0.1 port=502
    path baud=115200 parity=even stopBits=1
  file.switches.link.type: emulator tcp rtu-over-tcp serial
  file.switches.link.parity: none even odd
  file.switches.link.stopBits: 1 2
  file.switches.shutdown: off hold
  file.switches.wiring: outputs inputs ports
  file.switches.wiring.outputs: pins coils holdingRegister bits coding=one-hot codes offCode activeLow=false
  file.switches.wiring.outputs.coding: one-hot binary
  file.switches.wiring.inputs: pins coils holdingRegister bits coding=one-hot codes offCode activeLow=false
    discreteInputs inputRegister
  file.switches.wiring.inputs.coding: one-hot binary
  file.switches.board: type=uno openUs=0 closeUs=0 driverEnablePin triggerPin indexPins indexSteadyUs=5
  file.switches.board.type: uno other
  file.switches.scpi: preset ports addresses set off query answer sensors answersSet identify errors
    terminator greeting
  file.switches.scpi.preset: mini-circuits-sp4t mini-circuits-sp6t mini-circuits-sp8t keysight-34980a
    keysight-34945a
  file.switches.scpi.answer: port flags
  file.switches.scpi.terminator: lf crlf cr
  file.switches.program: command ports timeoutMs=1000 startTimeoutMs=10000
  file.panels: id switch lens=straight-line bearingDeg=0 downtiltDeg=0 horns
  file.panels.horns: id port feedAngleDeg feedTiltDeg beam pattern switch chains lossDb=0
  file.panels.horns.beam: offsetDeg=0 gainDbi beamwidthDeg verticalBeamwidthDeg
  file.panels.horns.pattern: file pick columns units sheet forward up mirror offsetDeg gainDbi
  file.panels.horns.pattern.forward: +x -x +y -y +z -z
  file.panels.horns.pattern.up: +x -x +y -y +z -z
  file.tracking: predictMs=5000 maxLatencyMs=1500 filterCoefficient=4 hysteresisDb=3 timeToTriggerMs=160
    failureDb=10 failureCount=2 missingCount=3 freshMs=2000 levelDelayMs learn=false
  file.history: enabled=true reports=false keepDays=90 maxSizeMb=1000
  file.mqtt: url caFile keepaliveS
  file.receivers: user link accuracyM heightM priority chain ttlMs
  file.receivers.link: type path baud=9600 parity=none host=127.0.0.1 port=10110
  file.receivers.link.type: serial tcp
  file.receivers.link.parity: none even odd
  file.bench: commands commandTimeoutMs=60000 positioner meter reference
  file.bench.positioner: type host=127.0.0.1 port=4533 zeroDeg=0 toleranceDeg=0.5 timeoutMs=10000 settleMs=0
    port=5025 move query stop command
  file.bench.positioner.type: rotctld scpi command
  file.bench.meter: type host=127.0.0.1 port=5025 query timeoutMs=10000 settleMs=0 command
  file.bench.meter.type: scpi command
  file.bench.reference: levelDb gainDbi

registers:
  registers: magic version chainCount portCount capabilities commandSequence commandPorts appliedSequence
    flags commandCount actualPorts watchdogTimeoutMs watchdogTripCount model firmware serialNumber
    scheduleMagic stepCapacity advances indexPinCount shortestStepUs relayOpenUs relayCloseUs scheduleSequence
    scheduleAction scheduleChecksum steeredPorts scheduleAppliedSequence scheduleFlags scheduleCommandCount
    runningChecksum edgeCount roundCount ignoredEdgeCount tableAdvance tableStepCount tableSteps portCycles
  capabilities: function23 sensors plainMemory ordered watchdog identity cycleCounters schedule
  flags: settling refused watchdogTripped scheduled
