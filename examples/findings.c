/* Prints the findings in a capture or a log; docs/library.md shows how to build it. */
#include <decode/decode.h>

int main(int argc, char **argv)
{
    if (argc != 2) {
        fprintf(stderr, "usage: findings FILE\n");
        return 2;
    }
    dec_setup *setup = dec_setup_new();
    dec_engine *engine = dec_engine_new(setup);
    g_autoptr(GError) error = NULL;
    if (!dec_engine_read_file(engine, argv[1], &error)) {
        fprintf(stderr, "%s\n", error->message);
    }
    const dec_finding *found;
    for (size_t i = 0; (found = dec_engine_finding(engine, i)) != NULL; i++) {
        printf("%s %s: %s\n", found->device ? found->device->id : "-", found->rule->id,
               found->message);
    }
    dec_engine_free(engine);
    dec_setup_free(setup);
    return error != NULL ? 2 : 0;
}
