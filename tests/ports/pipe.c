/* Copies its standard input to a command through a Windows pipe. Wine's cmd.exe would use a file.
 */
#include <fcntl.h>
#include <io.h>
#include <stdio.h>

int main(int argc, char **argv)
{
    FILE *command = argc == 2 ? _popen(argv[1], "wb") : NULL;
    if (command == NULL) {
        return 2;
    }
    _setmode(_fileno(stdin), _O_BINARY);
    char bytes[BUFSIZ];
    for (int got; (got = _read(_fileno(stdin), bytes, sizeof bytes)) > 0;) {
        fwrite(bytes, 1, (size_t)got, command);
        fflush(command);
    }
    return _pclose(command);
}
