/* GLib ends a program that runs out of memory as if it had crashed. */
#ifndef CLI_OUT_OF_MEMORY_H
#define CLI_OUT_OF_MEMORY_H

/* From now on that is a message and EXIT_TROUBLE, and the draft of the output is removed. */
void out_of_memory_catch(void);

#endif
