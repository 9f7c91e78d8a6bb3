/* From the bytes of an XML file to its tree. */
#include "setup/files/xml.h"

#include "dictionary/text_file.h"

#include <libxml/parser.h>
#include <string.h>

enum {
    MAX_DEPTH = 64,
    MAX_ELEMENTS = 2500 * 1000,
    MAX_NAMES = 20000,
    MAX_ATTRIBUTES = 128,
    MAX_TEXT_SIZE = 4096, /* longer texts are pictures and firmware, and are cut short */
    TEXT_SIZE_PER_STEP = 16,
    BLOCK_ELEMENTS = 1024,
    STRING_BLOCK_SIZE = 16 * 1024,
    ATTRIBUTE_FIELDS = 5 /* in libxml2's list: name, prefix, URI, value, end of the value */
};

struct dec_xml_file {
    GPtrArray *blocks;
    size_t used; /* of the last block */
    GStringChunk *strings;
    dec_xml document;
};

typedef struct {
    dec_load *load;
    dec_xml_file *file;
    xmlParserCtxt *parser;
    const char *input;
    size_t input_left;
    GString *text;
    size_t depth;
    dec_xml *open[MAX_DEPTH + 1];
    dec_xml *last_child[MAX_DEPTH + 1];
} builder;

/* NULL for the encodings that dec_decode_text() finds by itself. */
static char *declared_encoding(const char *data, size_t size)
{
    enum { DECLARATION_SIZE = 200 };
    g_autofree char *head = g_strndup(data, MIN(size, DECLARATION_SIZE));
    const char *key = strstr(head, "encoding");
    const char *quote = key != NULL ? strpbrk(key, "\"'") : NULL;
    g_autofree char *name =
        quote != NULL ? g_ascii_strup(quote + 1, (gssize)strcspn(quote + 1, "\"'/")) : NULL;
    if (name == NULL || g_str_has_prefix(name, "UTF") || g_str_equal(name, "ISO-8859-1")) {
        return NULL;
    }
    /* Files that say GB2312 use its supersets. */
    return g_strdup(g_str_has_prefix(name, "GB") ? "GB18030" : name);
}

/* Editors change the encoding and leave the declaration, so the bytes are believed first. */
static char *to_utf8(dec_load *load, const char *path, GBytes *content)
{
    size_t size = 0;
    const char *data = g_bytes_get_data(content, &size);
    g_autofree char *declared =
        size > 0 && !g_utf8_validate_len(data, size, NULL) ? declared_encoding(data, size) : NULL;
    char *text = declared != NULL
                     ? g_convert(data, (gssize)size, "UTF-8", declared, NULL, NULL, NULL)
                     : NULL;
    /* Wine lacks GB18030, and has GBK, which is the part of it that such files use. */
    if (text == NULL && g_strcmp0(declared, "GB18030") == 0) {
        text = g_convert(data, (gssize)size, "UTF-8", "GBK", NULL, NULL, NULL);
    }
    return text != NULL ? text : dec_decode_text(path, data, size, &load->error);
}

/* Blanks the control characters that XML forbids, and the declaration, which is no longer true.
 * Lines keep their numbers. */
static void tidy(char *text, size_t length)
{
    const char *start = memchr(text, '<', length);
    const char *end =
        start != NULL && g_str_has_prefix(start, "<?xml") ? strstr(start, "?>") : NULL;
    const char *body = end != NULL ? end + strlen("?>") : start != NULL ? start : text;
    for (char *at = text; at < text + length; at++) {
        if (*at == '\n' || (*at == '\r' && at[1] != '\n')) {
            *at = '\n';
        } else if (at < body || (unsigned char)*at < ' ') {
            *at = ' ';
        }
    }
}

/* libxml2 compares each attribute of a tag with all the others before it reports any. Returns the
 * line of the first tag with too many, or 0. */
static unsigned crowded_tag(const char *text)
{
    unsigned line = 1;
    unsigned attributes = 0;
    bool in_tag = false;
    char quote = '\0';
    for (const char *at = text; *at != '\0' && attributes <= MAX_ATTRIBUTES; at++) {
        line += *at == '\n';
        if (*at == '<') {
            in_tag = at[1] != '!';
            attributes = 0;
            quote = '\0';
        } else if (quote != '\0') {
            quote = *at == quote ? '\0' : quote;
        } else if (in_tag && (*at == '"' || *at == '\'')) {
            quote = *at;
            attributes++;
        } else if (*at == '>') {
            in_tag = false;
        }
    }
    return attributes > MAX_ATTRIBUTES ? line : 0;
}

static dec_place here(const builder *build)
{
    return (dec_place){build->file->document.path, (unsigned)MAX(build->parser->input->line, 1)};
}

static bool go_on(const builder *build)
{
    if (!dec_load_ok(build->load)) {
        xmlStopParser(build->parser);
    }
    return dec_load_ok(build->load);
}

static dec_xml *add_child(builder *build, const char *name)
{
    dec_xml_file *file = build->file;
    if (file->blocks->len == 0 || file->used == BLOCK_ELEMENTS) {
        g_ptr_array_add(file->blocks, g_new(dec_xml, BLOCK_ELEMENTS));
        file->used = 0;
    }
    dec_xml *child = (dec_xml *)file->blocks->pdata[file->blocks->len - 1] + file->used++;
    *child = (dec_xml){.name = g_string_chunk_insert_const(file->strings, name),
                       .text = "",
                       .path = file->document.path,
                       .line = here(build).line,
                       .weight = 1};
    dec_xml *last = build->last_child[build->depth];
    *(last != NULL ? &last->next : &build->open[build->depth]->first_child) = child;
    build->last_child[build->depth] = child;
    build->load->elements++;
    return child;
}

static void on_text(void *user, const xmlChar *text, int size)
{
    GString *kept = ((builder *)user)->text;
    for (int i = 0; i < size && kept->len < MAX_TEXT_SIZE; i++) {
        if (!g_ascii_isspace(text[i])) {
            g_string_append_c(kept, (char)text[i]);
        } else if (kept->len > 0 && kept->str[kept->len - 1] != ' ') {
            g_string_append_c(kept, ' ');
        }
    }
}

static void close_child(builder *build, dec_xml *child)
{
    if (build->text->len > 0) {
        g_autofree char *printable = dec_printable(build->text->str, build->text->len);
        child->text = g_string_chunk_insert(build->file->strings, g_strchomp(printable));
        child->weight += (uint32_t)(build->text->len / TEXT_SIZE_PER_STEP);
        g_string_truncate(build->text, 0);
    }
    build->open[build->depth]->weight += child->weight;
}

static void on_start(void *user, const xmlChar *name, G_GNUC_UNUSED const xmlChar *prefix,
                     G_GNUC_UNUSED const xmlChar *uri, G_GNUC_UNUSED int namespace_count,
                     G_GNUC_UNUSED const xmlChar **namespaces, int attribute_count,
                     G_GNUC_UNUSED int defaulted_count, const xmlChar **attributes)
{
    builder *build = user;
    if (build->depth == MAX_DEPTH) {
        dec_load_fail(build->load, here(build), DEC_ERROR_LIMIT,
                      "elements are nested more than %d deep", MAX_DEPTH);
    } else if (build->load->elements > MAX_ELEMENTS) {
        dec_load_fail(build->load, here(build), DEC_ERROR_LIMIT,
                      "more than %d elements and attributes", MAX_ELEMENTS);
    }
    if (!go_on(build)) {
        return;
    }
    dec_xml *element = add_child(build, (const char *)name);
    build->open[++build->depth] = element;
    build->last_child[build->depth] = NULL;
    g_string_truncate(build->text, 0);
    for (int i = 0; i < attribute_count; i++, attributes += ATTRIBUTE_FIELDS) {
        g_autofree char *marked = g_strconcat("@", attributes[0], NULL);
        on_text(build, attributes[3], (int)(attributes[4] - attributes[3]));
        close_child(build, add_child(build, marked));
    }
}

static void on_end(void *user, G_GNUC_UNUSED const xmlChar *name,
                   G_GNUC_UNUSED const xmlChar *prefix, G_GNUC_UNUSED const xmlChar *uri)
{
    builder *build = user;
    if (go_on(build)) {
        close_child(build, build->open[build->depth--]);
    }
}

static void on_doctype(void *user, G_GNUC_UNUSED const xmlChar *name,
                       G_GNUC_UNUSED const xmlChar *public_id,
                       G_GNUC_UNUSED const xmlChar *system_id)
{
    builder *build = user;
    if (build->parser->input->cur[0] == '[') {
        dec_load_fail(build->load, here(build), DEC_ERROR_INVALID,
                      "a DOCTYPE that declares entities or anything else is not accepted");
        go_on(build);
    }
}

#if LIBXML_VERSION >= 21200
typedef const xmlError parser_error;
#else
typedef xmlError parser_error;
#endif

static void on_error(void *user, parser_error *error)
{
    builder *build = user;
    if (error->level == XML_ERR_FATAL) {
        const char *message = error->message != NULL ? error->message : "";
        dec_place place = {build->file->document.path, (unsigned)MAX(error->line, 1)};
        dec_load_fail(build->load, place, DEC_ERROR_INVALID, "not well-formed XML: %.*s",
                      (int)MIN(strcspn(message, "\n"), DEC_NAME_SIZE), message);
    }
}

/* After the first error libxml2 would read on to look for more. */
static int read_input(void *user, char *buffer, int size)
{
    builder *build = user;
    /* Its table of names stops growing, and then each look-up walks a list. */
    if (build->parser != NULL && xmlDictSize(build->parser->dict) > MAX_NAMES) {
        dec_load_fail(build->load, (dec_place){build->file->document.path, 0}, DEC_ERROR_LIMIT,
                      "more than %d different names of elements and attributes", MAX_NAMES);
    }
    size_t count = dec_load_ok(build->load) ? MIN((size_t)size, build->input_left) : 0;
    memcpy(buffer, build->input, count);
    build->input += count;
    build->input_left -= count;
    return (int)count;
}

static void build_tree(dec_load *load, dec_xml_file *file, const char *text, size_t length)
{
    xmlSAXHandler handlers = {.initialized = XML_SAX2_MAGIC,
                              .internalSubset = on_doctype,
                              .startElementNs = on_start,
                              .endElementNs = on_end,
                              .characters = on_text,
                              .ignorableWhitespace = on_text,
                              .cdataBlock = on_text,
                              .serror = on_error};
    g_autoptr(GString) pending = g_string_new(NULL);
    builder build = {.load = load,
                     .file = file,
                     .input = text,
                     .input_left = length,
                     .text = pending,
                     .open = {&file->document}};
    xmlInitParser();
    build.parser =
        xmlCreateIOParserCtxt(&handlers, &build, read_input, NULL, &build, XML_CHAR_ENCODING_NONE);
    if (build.parser != NULL) {
        xmlCtxtUseOptions(build.parser, XML_PARSE_NONET);
        xmlParseDocument(build.parser);
        xmlFreeParserCtxt(build.parser);
    }
    if (file->document.first_child == NULL || build.depth > 0) {
        dec_load_fail(load, dec_xml_place(&file->document), DEC_ERROR_INVALID,
                      "not well-formed XML");
    }
}

dec_xml_file *dec_xml_parse(dec_load *load, const char *path, GBytes *content)
{
    g_autofree char *text = dec_load_ok(load) ? to_utf8(load, path, content) : NULL;
    if (text == NULL) {
        return NULL;
    }
    size_t length = strlen(text);
    tidy(text, length);
    unsigned crowded = crowded_tag(text);
    if (crowded > 0) {
        dec_load_fail(load, (dec_place){path, crowded}, DEC_ERROR_LIMIT,
                      "an element has more than %d attributes", MAX_ATTRIBUTES);
        return NULL;
    }
    dec_xml_file *file = g_new0(dec_xml_file, 1);
    file->blocks = g_ptr_array_new_with_free_func(g_free);
    file->strings = g_string_chunk_new(STRING_BLOCK_SIZE);
    file->document.path = path;
    build_tree(load, file, text, length);
    if (!dec_load_ok(load)) {
        g_clear_pointer(&file, dec_xml_free);
    }
    return file;
}

void dec_xml_free(dec_xml_file *file)
{
    if (file != NULL) {
        g_ptr_array_unref(file->blocks);
        g_string_chunk_free(file->strings);
        g_free(file);
    }
}

const dec_xml *dec_xml_root(const dec_xml_file *file)
{
    return file != NULL ? file->document.first_child : NULL;
}
