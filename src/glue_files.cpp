// Writes to a holder's audit log and ledger. R's connections hide a failed write, and cannot wait
// for the disk.
#include <fcntl.h>
#include <sys/stat.h>

#include <Rcpp/Light>
#include <cerrno>
#include <string>
#include <system_error>

#ifdef _WIN32
#include <io.h>
#else
#include <unistd.h>
#endif

namespace {

#ifdef _WIN32
constexpr int kOpenFlags = O_WRONLY | O_BINARY;
int sync_to_disk(int file) { return _commit(file); }
void restrict_to_owner(int /*file*/, const struct stat& /*status*/) {}
#else
constexpr int kOpenFlags = O_WRONLY | O_CLOEXEC;
int sync_to_disk(int file) {
#ifdef F_FULLFSYNC
  // On macOS fsync() stops at the drive's cache. It remains for file systems that offer no more.
  if (fcntl(file, F_FULLFSYNC) == 0) return 0;
#endif
  return fsync(file);
}
// This fails harmlessly on a file that another user owns.
void restrict_to_owner(int file, const struct stat& status) {
  if ((status.st_mode & (S_IRWXG | S_IRWXO)) != 0) fchmod(file, status.st_mode & S_IRWXU);
}
#endif

void check(bool succeeded) {
  if (!succeeded) throw std::system_error(errno, std::generic_category());
}

// A file that is open for writing. Every failure throws, with the system's reason.
class OutputFile {
 public:
  OutputFile(const std::string& path, int flags)
      : file_(::open(path.c_str(), kOpenFlags | flags, S_IRUSR | S_IWUSR)) {
    check(file_ >= 0);
  }
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile() {
    if (file_ >= 0) ::close(file_);
  }

  int descriptor() const { return file_; }

  void write(const std::string& text) const {
    std::size_t done = 0;
    while (done < text.size()) {
      const auto written = ::write(file_, text.data() + done, text.size() - done);
      check(written > 0 || errno == EINTR);
      if (written > 0) done += static_cast<std::size_t>(written);
    }
  }

  // A network file system may report a failed write only here.
  void close() {
    const int status = ::close(file_);
    file_ = -1;
    check(status == 0);
  }

 private:
  int file_;
};

}  // namespace

// Appends to a file, which is created if need be and kept private to its owner. Returns whether it
// is a regular file, and not a device or a pipe.
// [[Rcpp::export(rng = false)]]
bool file_append(const std::string& path, const std::string& text) {
  OutputFile file(path, O_CREAT | O_APPEND);
  struct stat status = {};
  check(fstat(file.descriptor(), &status) == 0);
  const bool is_regular = S_ISREG(status.st_mode);
  if (is_regular) restrict_to_owner(file.descriptor(), status);
  file.write(text);
  file.close();
  return is_regular;
}

// Writes at a position in a file that exists. With `sync`, it returns once the disk has the file.
// [[Rcpp::export(rng = false)]]
void file_write_at(const std::string& path, const std::string& text, double position, bool sync) {
  OutputFile file(path, 0);
  check(lseek(file.descriptor(), static_cast<off_t>(position), SEEK_SET) >= 0);
  file.write(text);
  if (sync) check(sync_to_disk(file.descriptor()) == 0);
  file.close();
}

// Returns once the disk has a folder's list of names, without which a power cut can undo a rename.
// It does nothing where that cannot be asked for: on Windows, in a folder that may not be listed,
// and on some network file systems.
// [[Rcpp::export(rng = false)]]
void folder_sync(const std::string& path) {
#ifdef _WIN32
  static_cast<void>(path);
#else
  const int folder = ::open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (folder < 0 && errno == EACCES) return;
  check(folder >= 0);
  const int error = sync_to_disk(folder) == 0 ? 0 : errno;
  ::close(folder);
  errno = error;
  check(error == 0 || error == EINVAL || error == ENOTSUP || error == EBADF);
#endif
}
