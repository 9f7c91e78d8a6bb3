/* What a mistyped word was meant to be. */
#ifndef CLI_SPELLING_H
#define CLI_SPELLING_H

/* The one of `words`, ended by NULL, that `typed` starts or nearly spells; NULL when none is. */
const char *spelling_nearest(const char *typed, const char *const *words);

#endif
