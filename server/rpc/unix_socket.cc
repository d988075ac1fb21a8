#include "server/rpc/unix_socket.h"

#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>

#include "absl/strings/str_cat.h"

namespace ccf {
namespace {

int NewUnixSocket() { return socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0); }

// Whether it was left by a server that was killed.
bool IsAbandoned(const sockaddr_un& address) {
  struct stat file;
  if (lstat(address.sun_path, &file) != 0 || !S_ISSOCK(file.st_mode)) return false;
  const int probe = NewUnixSocket();
  const bool refused =
      connect(probe, reinterpret_cast<const sockaddr*>(&address), sizeof(address)) != 0 &&
      errno == ECONNREFUSED;
  close(probe);
  return refused;
}

absl::Status CannotListen(const std::string& path, int error) {
  return absl::UnavailableError(absl::StrCat("cannot listen on unix:", path, ": ",
                                             std::generic_category().message(error),
                                             ". Choose another --listen"));
}

}  // namespace

absl::StatusOr<int> ListenOnUnixSocket(const std::string& path) {
  sockaddr_un address = {.sun_family = AF_UNIX};
  if (path.size() >= sizeof(address.sun_path)) return CannotListen(path, ENAMETOOLONG);
  path.copy(address.sun_path, path.size());
  if (IsAbandoned(address)) unlink(path.c_str());

  const int listener = NewUnixSocket();
  if (listener < 0) return CannotListen(path, errno);
  // Nobody can connect before listen(), so the mode is set in time.
  if (bind(listener, reinterpret_cast<const sockaddr*>(&address), sizeof(address)) == 0 &&
      chmod(path.c_str(), S_IRUSR | S_IWUSR) == 0 && listen(listener, SOMAXCONN) == 0) {
    return listener;
  }
  const int error = errno;
  close(listener);
  return CannotListen(path, error);
}

}  // namespace ccf
