-- drivetrace's events and findings in a Wireshark that does not have its plugin.
--
-- Copy this file into the folder "Personal Lua Plugins" (Help, About Wireshark, Folders), and open
-- a capture that was written by: drivetrace convert --annotate FILE -o OUT.pcapng
--
-- The analysis is already in that file's packet comments. Each has one line for people, and then
-- lines of NAME=VALUE that name the plugin's fields. This script turns those lines into the same
-- fields and expert items, so that the plugin's filters and colours work.

-- The plugin registers before any script runs, and knows more than the comments do.
local found, plugin = pcall(Dissector.get, "drivetrace")
if found and plugin then
    return
end

local PREFIX = "drivetrace: "
local MOST_PHRASES = 8 -- in the summary, as in the plugin

local protocol = Proto("drivetrace", "drivetrace")
local comments = Field.new("frame.comment")

-- Fields

local FIELDS = {
    { "summary", "Summary", ftypes.STRING },
    { "device", "Device", ftypes.STRING },
    { "device.name", "Name", ftypes.STRING },
    { "device.address", "Address", ftypes.UINT16, base.DEC_HEX },
    { "axis", "Axis", ftypes.UINT8, base.DEC },
    { "controlword", "Control word", ftypes.UINT32, base.HEX },
    { "statusword", "Status word", ftypes.UINT32, base.HEX },
    { "drive.command", "Command", ftypes.STRING },
    { "drive.state", "State", ftypes.STRING },
    { "event", "Event", ftypes.STRING },
    { "event.machine", "Machine", ftypes.STRING },
    { "event.from", "From", ftypes.STRING },
    { "event.to", "To", ftypes.STRING },
    { "event.code", "Code", ftypes.UINT32, base.HEX },
    { "event.frame", "Happened in", ftypes.FRAMENUM },
    { "finding", "Finding", ftypes.STRING },
    { "finding.rule", "Rule", ftypes.STRING },
    { "finding.severity", "Severity", ftypes.STRING },
    { "finding.id", "Number", ftypes.UINT32, base.DEC },
    { "finding.count", "Times seen", ftypes.UINT32, base.DEC },
    { "finding.frame", "Happened in", ftypes.FRAMENUM },
    { "finding.first_in", "First seen in", ftypes.FRAMENUM },
    { "finding.cause", "Caused by", ftypes.STRING },
    { "finding.cause_in", "Cause in", ftypes.FRAMENUM },
    { "finding.recovered_in", "Recovered in", ftypes.FRAMENUM },
    { "finding.incident", "Incident", ftypes.UINT32, base.DEC },
    { "finding.hint", "Hint", ftypes.STRING },
    { "finding.evidence", "Evidence", ftypes.STRING },
    { "finding.evidence_in", "Evidence in", ftypes.FRAMENUM },
    -- No comment has these. They are here so that the profile's colours and buttons compile.
    { "sdo.step", "Step", ftypes.STRING },
    { "sdo.abort_code", "Abort code", ftypes.UINT32, base.HEX },
    { "emcy.code", "Error code", ftypes.UINT16, base.HEX },
    { "al.code", "AL status code", ftypes.UINT16, base.HEX },
}

local fields, is_text = {}, {}
for _, row in ipairs(FIELDS) do
    local name, title, kind, display = row[1], row[2], row[3], row[4]
    fields[name] = ProtoField.new(title, "drivetrace." .. name, kind, nil, display)
    is_text[name] = kind == ftypes.STRING
end
protocol.fields = fields

-- Expert items. A test holds this list to the catalogue. The rule of a later release is "other".

local RULES = {
    can = [[
        bus_error bus_overload cob_id_clash duplicate_node guarding_lost heartbeat_lost
        late_boot pdo_disabled pdo_length pdo_not_operational rpdo_timeout start_ignored
        sync_lost tpdo_missing two_masters unexpected_boot watched_node_reset]],
    capture = [[
        axes_missing dropped malformed no_timestamps one_direction time_jump truncated unmapped]],
    device = [[
        emergency identity_mismatch]],
    drive = [[
        comm_timeout control_lost cut_off disabled_itself enable_failed fault following_error
        homing_failed mode_not_accepted never_commanded no_status not_moving period_mismatch
        position_jump quick_stop reset_failed reset_without_edge setpoint_gap setpoint_jump
        stale_target warning]],
    ecat = [[
        clock_drift clock_setup cycle_jitter duplicate_address frame_late frame_lost
        layout_mismatch link_errors mailbox_error mailbox_interleaved ports_swapped ring_open
        slave_left_out slave_lost state_dropped state_refused state_stuck sync0_missed
        watchdog_expired watchdog_near_miss wkc_mismatch]],
    sdo = [[
        abort overwritten_by_pdo reply_late reply_missed slows_cycle stray_reply two_clients
        unanswered]],
}

local LEVELS = {
    info = expert.severity.NOTE, warning = expert.severity.WARN, error = expert.severity.ERROR,
}

local experts = {}
local function declare_experts(rule)
    for severity, level in pairs(LEVELS) do
        local key = rule .. "." .. severity
        experts[key] = ProtoExpert.new("drivetrace.expert." .. key, rule, expert.group.PROTOCOL,
                                       level)
    end
end
declare_experts("other")
for family, names in pairs(RULES) do
    for name in names:gmatch("%S+") do
        declare_experts(family .. "." .. name)
    end
end
protocol.experts = experts

-- Reading a comment

local function as_number(text)
    local number = text:match("^%d+$") and tonumber(text)
    return number and number <= 0xFFFFFFFF and number or nil
end

-- The fields of one comment: in order as { name, value }, and by name. A comment is anybody's text,
-- so a line that is not understood is passed over.
local function read_comment(text)
    local record = { by_name = {} }
    if text:sub(1, #PREFIX) ~= PREFIX then
        return record
    end
    for name, value in text:gmatch("\n([%w_.]+)=([^\r\n]*)") do
        value = is_text[name] and value or fields[name] and as_number(value)
        if value then
            record[#record + 1] = { name, value }
            record.by_name[name] = value
        end
    end
    return record
end

-- The first occurrence of each finding, by its number. Wireshark reads a file in order first.
local firsts = {}

function protocol.init()
    firsts = {}
end

local SHARED = {
    ["finding.hint"] = true, ["finding.evidence"] = true, ["finding.evidence_in"] = true,
}

-- A repeat has the words and the evidence of the first occurrence, if that frame is in the file.
local function complete_finding(record)
    local id = record.by_name["finding.id"] or 0
    if not record.by_name["finding.first_in"] then
        firsts[id] = record
        return
    end
    local first = firsts[id] or {}
    record[1][2] = first[1] and first[1][2] or "Again."
    for _, field in ipairs(first) do
        if SHARED[field[1]] then
            record[#record + 1] = field
        end
    end
end

-- Showing it

local function add_expert(item, record)
    local named = record.by_name
    local rule, severity = named["finding.rule"] or "other", tostring(named["finding.severity"])
    local info = experts[rule .. "." .. severity] or experts["other." .. severity]
    local text = (named.device and named.device .. " " or "") .. rule
    if named["finding.cause_in"] then
        text = text .. string.format(", caused by frame %.0f", named["finding.cause_in"])
    end
    if named["finding.first_in"] then
        text = text .. string.format(", as in frame %.0f", named["finding.first_in"])
    end
    if info then
        item:add_proto_expert_info(info, text .. ": " .. record[1][2])
    end
end

local function add_record(tree, record)
    local item = tree:add(fields[record[1][1]], record[1][2]):set_generated()
    for i = 2, #record do
        local name, value = record[i][1], record[i][2]
        if name ~= "summary" then
            item:add(fields[name], value):set_generated()
        end
    end
    if record[1][1] == "finding" then
        add_expert(item, record)
    end
end

local function summarise(events, findings)
    local phrases = {}
    for _, event in ipairs(events) do
        phrases[#phrases + 1] = event[1][2]
    end
    for _, finding in ipairs(findings) do
        phrases[#phrases + 1] = finding.by_name.summary
    end
    local text = table.concat(phrases, "; ", 1, math.min(#phrases, MOST_PHRASES))
    return #phrases > MOST_PHRASES and text .. "; " .. #phrases - MOST_PHRASES .. " more" or text
end

function protocol.dissector(_, packet, root)
    local records = { event = {}, finding = {} }
    for _, comment in ipairs({ comments() }) do
        local record = read_comment(comment.value)
        local list = record[1] and records[record[1][1]]
        if list then
            list[#list + 1] = record
        end
    end
    if #records.event + #records.finding == 0 then
        return
    end
    local summary = summarise(records.event, records.finding)
    packet.cols.info:prepend(summary .. " | ")
    local tree = root:add(protocol)
    tree:add(fields.summary, summary):set_generated()
    for _, finding in ipairs(records.finding) do
        complete_finding(finding)
        add_record(tree, finding)
    end
    for _, event in ipairs(records.event) do
        add_record(tree, event)
    end
end

register_postdissector(protocol)
