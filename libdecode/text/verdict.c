/* The first lines of a report: the verdict, what was checked, and what the capture holds. */
#include <decode/text.h>

#include <decode/engine.h>

const char *dec_text_verdict_label(const dec_engine *engine, dec_fail_on fail_on, bool read_whole)
{
    static const char *const labels[] = {[DEC_VERDICT_PASS] = "PASS",
                                         [DEC_VERDICT_FAIL] = "FAIL",
                                         [DEC_VERDICT_UNREADABLE] = "PART"};
    return labels[dec_verdict_of(engine, MIN(fail_on, DEC_FAIL_ON_ERROR), read_whole)];
}

void dec_text_headline(GString *out, const dec_engine *engine, const dec_incidents *incidents)
{
    const uint64_t *findings = dec_engine_summary(engine)->findings;
    dec_text_tally(out, findings);
    size_t serious = 0;
    while (serious < dec_incidents_count(incidents) &&
           dec_incidents_at(incidents, serious)->worst > DEC_SEVERITY_INFO) {
        serious++;
    }
    if (serious < findings[DEC_SEVERITY_ERROR] + findings[DEC_SEVERITY_WARNING]) {
        dec_text_count(g_string_append(out, " in "), serious, "incident");
    }
}

static void append_guesses(GString *out, const dec_coverage *coverage)
{
    const struct {
        size_t count;
        const char *how;
    } guesses[] = {{coverage->inferred_axes, "inferred"},
                   {coverage->assumed_axes, "by a default mapping"}};
    bool any = false;
    for (size_t i = 0; i < G_N_ELEMENTS(guesses); i++) {
        if (guesses[i].count == 0) {
            continue;
        }
        g_string_append(out, any ? ", " : " (");
        if (guesses[i].count < coverage->axes) {
            dec_text_number(out, guesses[i].count);
            g_string_append_c(out, ' ');
        }
        g_string_append(out, guesses[i].how);
        any = true;
    }
    g_string_append(out, any ? ")" : "");
}

static void append_process_data(GString *out, const dec_coverage *coverage)
{
    uint64_t undecoded = coverage->process_data_bytes - coverage->decoded_bytes;
    if (coverage->process_data_bytes == 0) {
        g_string_append(out, "no process data exchanged");
    } else if (undecoded == 0) {
        g_string_append(out, "all process data decoded");
    } else {
        dec_text_number(out, undecoded);
        dec_text_count(g_string_append(out, " of "), coverage->process_data_bytes, "byte");
        g_string_append(out, " of process data not decoded");
    }
}

void dec_text_coverage(GString *out, const dec_coverage *coverage)
{
    if (coverage->axes == 0) {
        g_string_append(out, "no drive was checked");
    } else {
        dec_text_count(out, coverage->axes, "axis");
        g_string_append(out, " checked");
        append_guesses(out, coverage);
    }
    append_process_data(g_string_append(out, "; "), coverage);
}

/* The network's fact "slaves_counted", say, or 0. */
static uint64_t counted(const dec_network *network, const char *how)
{
    g_autofree char *key =
        g_strdup_printf("%ss_%s", dec_bus_describe(network->bus)->device_noun, how);
    const dec_fact *fact = dec_facts_find(network->facts, key);
    return fact != NULL ? (uint64_t)fact->integer : 0;
}

/* A drive that is known only by where its words lie is not one of the bus's devices. */
static uint64_t count_identified(const dec_engine *engine, const dec_network *network)
{
    uint64_t count = 0;
    const dec_device *device;
    for (size_t i = 0; (device = dec_engine_device(engine, i)) != NULL; i++) {
        bool has_place = device->address != DEC_UNKNOWN || device->position != DEC_UNKNOWN;
        count += device->network == network && has_place;
    }
    return count;
}

void dec_text_network(GString *out, const dec_engine *engine, const dec_network *network)
{
    const dec_bus_info *bus = dec_bus_describe(network->bus);
    const dec_fact *other = dec_facts_find(network->facts, "other_protocol");
    if (other != NULL && other->text != NULL) {
        g_string_append_printf(out, "%s is not %s", network->id, bus->title);
        return;
    }
    g_autofree char *noun = g_strdup_printf("%s %s", bus->title, bus->device_noun);
    uint64_t identified = count_identified(engine, network);
    uint64_t exactly = counted(network, "counted");
    uint64_t count = MAX(identified, exactly > 0 ? exactly : counted(network, "at_least"));
    if (count == 0) {
        g_string_append_printf(out, "no %s", noun);
    } else {
        g_string_append(out, count > identified && exactly == 0 ? "at least " : "");
        dec_text_count(out, count, noun);
    }
    g_string_append_printf(out, " on %s", network->id);
    if (count > identified && identified == 0) {
        g_string_append(out, ", none identified");
    } else if (count > identified) {
        dec_text_number(g_string_append(out, ", "), identified);
        g_string_append(out, " identified");
    }
}

void dec_text_frame_kinds(GString *out)
{
    const dec_bus_info *bus;
    for (dec_bus next = 0; (bus = dec_bus_describe(next)) != NULL; next++) {
        const char *separator = dec_bus_describe(next + 1) != NULL ? ", " : " or ";
        g_string_append_printf(out, "%s%s", next > 0 ? separator : "", bus->frame_title);
    }
}
