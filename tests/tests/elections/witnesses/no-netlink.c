/* Preloaded into a node, this denies it the listing of network interfaces, as Android does. */
#include <errno.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

int socket(int domain, int type, int protocol) {
    if (domain == AF_NETLINK) {
        errno = EACCES;
        return -1;
    }
    return syscall(SYS_socket, domain, type, protocol);
}
