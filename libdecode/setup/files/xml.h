/* An XML file as a compact tree. libxml2 does the parsing, and is given no way to expand an entity
 * or to open a file or a connection. Look-ups take a NULL element as one that is empty. */
#ifndef DEC_SETUP_FILES_XML_H
#define DEC_SETUP_FILES_XML_H

#include "setup/files/load.h"

/* An element, or an attribute, which is a child named like "@Sm". Names have no namespace. */
typedef struct dec_xml dec_xml;
struct dec_xml {
    const char *name;
    const char *text; /* trimmed and printable; never NULL */
    const dec_xml *first_child;
    const dec_xml *next;
    const char *path;
    uint32_t line;
    uint32_t weight; /* what it costs to read all of it, for dec_load_spend() */
};

typedef struct dec_xml_file dec_xml_file;

/* NULL when the load has failed. `path` must outlive the file. */
dec_xml_file *dec_xml_parse(dec_load *load, const char *path, GBytes *content);
void dec_xml_free(dec_xml_file *file);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(dec_xml_file, dec_xml_free)
const dec_xml *dec_xml_root(const dec_xml_file *file);

/* The first element at a path such as "Info/Name" or "Type/@RevisionNo", or NULL. */
const dec_xml *dec_xml_find(const dec_xml *parent, const char *path);
/* The next sibling with the same name, or NULL. */
const dec_xml *dec_xml_next(const dec_xml *element);
#define DEC_XML_EACH(element, parent, path)                                                        \
    for (const dec_xml *(element) = dec_xml_find(parent, path); (element) != NULL;                 \
         (element) = dec_xml_next(element))

static inline dec_place dec_xml_place(const dec_xml *element)
{
    return (dec_place){element->path, element->line};
}

/* NULL when it is missing or empty. */
const char *dec_xml_text(const dec_xml *parent, const char *path);
/* The same, and of several languages the English. */
const char *dec_xml_english(const dec_xml *parent, const char *path);
bool dec_xml_flag(const dec_xml *parent, const char *path);

/* Reads #x1A00 and decimal numbers, and the slips 0x1A00, #x0x1A00 and 1A00. A negative number
 * comes as its two's complement. */
bool dec_xml_parse_number(const char *text, uint64_t *value);
/* DEC_UNKNOWN when it is missing or empty. Anything but a number up to `max` fails the load. With
 * a `max` of 16 or 32 ones, negative numbers wrap around, as files write them. */
int64_t dec_xml_number(dec_load *load, const dec_xml *parent, const char *path, uint32_t max);
/* The same for a detail: what is not such a number is left out, with a remark. */
int64_t dec_xml_detail(dec_load *load, const dec_xml *parent, const char *path, uint32_t max);
/* The same for a number that must be there. 0 when the load fails. */
uint32_t dec_xml_required(dec_load *load, const dec_xml *parent, const char *path, uint32_t max);
/* Bytes in hexadecimal; NULL when the text is anything else. */
GByteArray *dec_xml_bytes(const char *text);

#endif
