/* GLib needs gettext, which Windows lacks. drivetrace is in English only, so this one translates
 * nothing. */
#ifndef CROSS_LIBINTL_H
#define CROSS_LIBINTL_H

/* No category of the C library; GNU gettext gives it this number on Windows. */
#define LC_MESSAGES 1729

char *gettext(const char *text);
char *dgettext(const char *domain, const char *text);
char *dcgettext(const char *domain, const char *text, int category);
char *ngettext(const char *one, const char *many, unsigned long count);
char *dngettext(const char *domain, const char *one, const char *many, unsigned long count);
char *textdomain(const char *domain);
char *bindtextdomain(const char *domain, const char *folder);
char *bind_textdomain_codeset(const char *domain, const char *codeset);

#endif
