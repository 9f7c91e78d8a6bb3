/* A setup checks the names of rules, and only this layer sees both it and the catalogue. */
#include "setup/knowledge.h"

dec_setup *dec_setup_new(void)
{
    return dec_setup_create(dec_rule_at);
}
