/* A network's "topology" in the JSON report. */
#include "report/json.h"

static void write_end(json_writer *json, const char *key, const dec_link_end *end)
{
    json_begin_object(json, key);
    json_string(json, "device", end->device != NULL ? end->device->id : NULL);
    json_known(json, "port", end->port);
    json_known(json, "invalid_frames", end->invalid_frames);
    json_known(json, "receive_errors", end->receive_errors);
    json_known(json, "forwarded_errors", end->forwarded_errors);
    json_known(json, "lost_links", end->lost_links);
    json_end_object(json);
}

static void write_link(json_writer *json, const dec_link *link)
{
    json_begin_object(json, NULL);
    write_end(json, "upstream", link->upstream);
    write_end(json, "downstream", link->downstream);
    json_string(json, "source", dec_source_name(link->source));
    json_string(json, "cable", dec_cable_name(link->cable));
    json_string(json, "health", dec_health_name(link->health));
    json_known(json, "finding", link->finding != NULL ? (int64_t)link->finding->id : DEC_UNKNOWN);
    json_flag(json, "swapped", link->swapped);
    json_flag(json, "downstream_lost", link->downstream_lost);
    json_end_object(json);
}

void json_topology(json_writer *json, const char *key, const dec_topology *topology)
{
    if (topology == NULL) {
        json_null(json, key);
        return;
    }
    json_begin_object(json, key);
    json_string(json, "shape", dec_shape_name(topology->shape));
    json_begin_array(json, "links");
    for (size_t i = 0; i < topology->link_count; i++) {
        write_link(json, dec_topology_link(topology, i));
    }
    json_end_array(json);
    json_end_object(json);
}
