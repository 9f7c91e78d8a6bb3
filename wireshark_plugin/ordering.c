#include "ordering.h"

/* What a frame_input has beside its frame. Most frames have neither. */
typedef struct {
    uint32_t offset;
    uint64_t dropped;
} extras;

struct frame_ordering {
    dec_sorter *sorter; /* NULL once it is known not to be needed */
    bool bus_seen;
    uint32_t bus_interface;
    bool several_interfaces;
    ordered_frame_fn *pass_on;
    void *user;
};

frame_ordering *ordering_new(ordered_frame_fn *pass_on, void *user)
{
    frame_ordering *ordering = g_new(frame_ordering, 1);
    *ordering =
        (frame_ordering){.sorter = dec_sorter_new(g_free), .pass_on = pass_on, .user = user};
    return ordering;
}

void ordering_free(frame_ordering *ordering)
{
    dec_sorter_free(ordering->sorter);
    g_free(ordering);
}

static void pass_on_due(frame_ordering *ordering, bool at_once)
{
    void *attached = NULL;
    for (const dec_frame *frame; ordering->sorter != NULL &&
                                 (frame = dec_sorter_take(ordering->sorter, at_once, &attached));) {
        g_autofree extras *more = attached;
        if (!ordering->several_interfaces) {
            g_clear_pointer(&ordering->sorter, dec_sorter_free);
            return;
        }
        frame_input input = {.frame = *frame,
                             .offset = more != NULL ? more->offset : 0,
                             .dropped = more != NULL ? more->dropped : 0};
        ordering->pass_on(&input, ordering->user);
    }
}

void ordering_add(frame_ordering *ordering, const frame_input *input, bool on_bus)
{
    /* Only files that number their interfaces have more than one. */
    if (G_LIKELY(ordering->sorter == NULL || !input->has_interface)) {
        return;
    }
    if (on_bus) {
        ordering->several_interfaces |=
            ordering->bus_seen && input->frame.interface != ordering->bus_interface;
        ordering->bus_seen = true;
        ordering->bus_interface = input->frame.interface;
    } else if (!ordering->bus_seen) {
        return;
    }
    extras more = {input->offset, input->dropped};
    bool has_more = more.offset > 0 || more.dropped > 0;
    dec_sorter_add(ordering->sorter, &input->frame,
                   has_more ? g_memdup2(&more, sizeof more) : NULL);
    pass_on_due(ordering, false);
}

void ordering_finish(frame_ordering *ordering)
{
    pass_on_due(ordering, true);
}
