# How much memory this process can have, so that a call that needs more is refused before it starts.

#' Refuse work that needs more memory than the process can have
#' @param bytes (number) The least that it needs, so that nothing is refused that could run.
#' @param subject (string) What needs it, naming the argument. It starts the message.
#' @param advice (string) A sentence that says what to change.
#' @noRd
check_memory <- function(bytes, subject, advice) {
  limit <- getOption("fspg.max_memory")
  if (is.null(limit)) {
    # Asking the system takes longer than a small fit does.
    if (bytes < 5e7 || bytes <= memory_limit()) return(invisible())
    gc()
    limit <- memory_limit()
  }
  if (!identical(limit, Inf)) check_number(limit, "options(fspg.max_memory = )")
  if (bytes <= limit) return(invisible())
  fspg_abort(
    subject, " would need at least ", gigabytes(bytes), " of memory, past the limit of ",
    gigabytes(limit), " that this R process can have. ", advice, class = "fspg_limit"
  )
}

#' The most bytes that this process could still be given. Where the system does not say, it is 1 TB.
#' @noRd
memory_limit <- function() {
  kilobytes <- function(file, field) 1024 * system_number(file, field)
  left <- function(limit, used) {
    system_number("/proc/self/limits", limit) - kilobytes("/proc/self/status", used)
  }
  swap <- kilobytes("/proc/meminfo", "SwapTotal:")
  installed <- kilobytes("/proc/meminfo", "MemTotal:") + swap
  limits <- c(
    if (is.na(installed)) 1e12 else installed, 2^20 * mem.maxVSize(),
    left("Max address space", "VmSize:"), left("Max data size", "VmData:"),
    # A container's limit, in the two versions of Linux's control groups.
    system_number("/sys/fs/cgroup/memory.max") + swap,
    system_number("/sys/fs/cgroup/memory/memory.limit_in_bytes") + swap
  )
  max(0, min(limits, na.rm = TRUE))
}

#' The number that follows a field's name in a file of the system, or NA if there is none
#' @param file,field (string)
#' @noRd
system_number <- function(file, field = "") {
  lines <- if (file.access(file, 4L) == 0L) readLines(file, warn = FALSE) else character()
  pattern <- paste0("^", field, "[[:space:]]*([0-9]+).*")
  as.double(sub(pattern, "\\1", grep(pattern, lines, value = TRUE)[1L]))
}

#' A size as text: "2.4 GB"
#' @param bytes (number)
#' @noRd
gigabytes <- function(bytes) {
  size <- signif(bytes / 1e9, 3L)
  paste(format(size, big.mark = ",", scientific = FALSE, decimal.mark = "."), "GB")
}
