#' Whether paths name the same file from every working folder
#' @param paths (character)
#' @noRd
is_absolute_path <- function(paths) grepl("^([/\\\\~]|[A-Za-z]:)", paths)

#' The one name of a file that may not exist yet: absolute, and with its links followed
#' @param path (string)
#' @noRd
resolved_path <- function(path) {
  if (file.exists(path) || dirname(path) == path) return(normalizePath(path, "/", FALSE))
  file.path(sub("/$", "", resolved_path(dirname(path))), basename(path))
}

#' Numbers that change when files do. They are NA for a file that is not there.
#' @param paths (character)
#' @noRd
file_stamp <- function(paths) {
  unlist(file.info(paths, extra_cols = FALSE)[c("size", "mtime", "ctime")], use.names = FALSE)
}
