# Installs fspg and what its scripts need. Source it from the root of the repository.

# quantreg needs MatrixModels, whose later releases need a Matrix that R 4.2 cannot get from CRAN.
releases_for_old_matrix <- c(MatrixModels = "0.5-1")

# Packages that build only where the system has a library's headers, which takes root to install.
system_libraries <- c(sodium = "libsodium-dev", units = "libudunits2-dev")

#' The least version of each package named in fields of DESCRIPTION, or "0.0" if it gives none
#' @param fields (character) Field names.
#' @noRd
least_versions <- function(fields = c("Depends", "Imports", "LinkingTo", "Suggests", "Enhances")) {
  text <- read.dcf("DESCRIPTION", fields)
  entries <- gsub("[[:space:]]", "", unlist(strsplit(text[!is.na(text)], ",")))
  versions <- ifelse(grepl(">=", entries), gsub(".*>=|[)]", "", entries), "0.0")
  names(versions) <- sub("[(].*", "", entries)
  versions[!names(versions) %in% c("R", "")]
}

#' The packages named in fields of DESCRIPTION
#' @param fields (character) Field names.
#' @noRd
described_packages <- function(fields) unique(names(least_versions(fields)))

#' Those of `packages` that are not installed, or are older than DESCRIPTION allows
#' @param packages (character) Package names.
#' @noRd
lacking <- function(packages) {
  least <- least_versions()
  Filter(function(package) {
    !nzchar(system.file(package = package)) ||
      any(utils::packageVersion(package) < least[names(least) == package])
  }, unique(packages))
}

#' Put a writable library first, for this process and its children
#' @noRd
use_writable_library <- function() {
  if (file.access(.libPaths()[1], 2) != 0) {
    personal <- path.expand(strsplit(Sys.getenv("R_LIBS_USER"), .Platform$path.sep)[[1]][1])
    dir.create(personal, recursive = TRUE, showWarnings = FALSE)
    if (file.access(personal, 2) != 0) {
      stop("No R library is writable. Set R_LIBS_USER to a folder that is.", call. = FALSE)
    }
    .libPaths(c(personal, .libPaths()))
  }
  Sys.setenv(R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep))
  if (!nzchar(Sys.getenv("MAKEFLAGS"))) Sys.setenv(MAKEFLAGS = "-j2")
}

#' Install the ready-built packages that apt has, if this is its R and we may
#' @param packages (character) Package names.
#' @noRd
install_from_apt <- function(packages) {
  usable <- nzchar(Sys.which("apt-get")) && R.home() == "/usr/lib/R" &&
    Sys.info()[["effective_user"]] == "root"
  if (!usable) return(invisible())
  system2("apt-get", c("update", "-qq"))
  offered <- system2("apt-cache", c("pkgnames", "r-cran-"), stdout = TRUE)
  wanted <- intersect(paste0("r-cran-", tolower(packages)), offered)
  if (length(wanted)) {
    system2("apt-get", c("install", "-y", "-qq", "--no-install-recommends", wanted),
            env = "DEBIAN_FRONTEND=noninteractive")
  }
}

#' Build packages from CRAN, taking what they depend on from apt where possible
#' @param packages (character) Package names.
#' @param ... (any) For `install.packages()`.
#' @noRd
install_from_cran <- function(packages, ...) {
  if ("@CRAN@" %in% getOption("repos")) utils::chooseCRANmirror(ind = 1, local.only = TRUE)
  # testthat needs fs, which otherwise builds only where the system has libuv's headers.
  if (!nzchar(Sys.getenv("USE_BUNDLED_LIBUV"))) Sys.setenv(USE_BUNDLED_LIBUV = "1")
  index <- utils::available.packages(filters = "duplicates")
  needs <- lacking(unlist(tools::package_dependencies(packages, index, recursive = TRUE)))
  if (length(needs)) install_from_apt(needs)
  if (!length(lacking("Matrix")) && utils::packageVersion("Matrix") < "1.6") {
    for (package in intersect(names(releases_for_old_matrix), lacking(c(packages, needs)))) {
      version <- releases_for_old_matrix[[package]]
      file <- sprintf("Archive/%1$s/%1$s_%2$s.tar.gz", package, version)
      archive <- utils::contrib.url(getOption("repos")[["CRAN"]], "source")
      utils::install.packages(paste(archive, file, sep = "/"), repos = NULL, type = "source")
    }
  }
  if (length(lacking(packages))) utils::install.packages(lacking(packages), ...)
}

#' Install those of `packages` that are missing or too old, or stop
#' @param packages (character) Package names.
#' @param ... (any) For `install.packages()`.
#' @param optional (character) Those of them that may fail to install.
#' @noRd
install_needed <- function(packages, ..., optional = character()) {
  use_writable_library()
  if (length(lacking(packages))) install_from_apt(lacking(packages))
  if (length(lacking(packages))) install_from_cran(lacking(packages), ...)
  failed <- setdiff(lacking(packages), optional)
  if (length(failed)) {
    stop("Could not install ", toString(failed),
         " in the version that DESCRIPTION asks for: see above.", call. = FALSE)
  }
}

#' Install fspg from this checkout, or stop
#' @noRd
install_fspg <- function() {
  install_needed(described_packages(c("Depends", "Imports", "LinkingTo")))
  message("Compiling fspg into ", .libPaths()[1])
  log <- tempfile()
  arguments <- c("CMD", "INSTALL", ".")
  if (system2(file.path(R.home("bin"), "R"), arguments, stdout = log, stderr = log) != 0) {
    writeLines(readLines(log))
    stop("Could not install fspg: see above.", call. = FALSE)
  }
}

#' Install packages into a library of their own, and put it first
#'
#' The packages that fspg enhances need newer releases of rlang, dplyr and others than a system may
#' have, which must not replace the user's. Their tests do little work, so they are built for a
#' quick installation, without optimisation.
#' @param packages (character) Package names.
#' @noRd
install_apart <- function(packages) {
  folder <- Sys.getenv("FSPG_ECOSYSTEM_LIBRARY")
  if (!nzchar(folder)) {
    folder <- file.path(tools::R_user_dir("fspg", "cache"), paste0("ecosystem-", getRversion()))
  }
  dir.create(folder, recursive = TRUE, showWarnings = FALSE)
  .libPaths(c(folder, .libPaths()))
  makevars <- tempfile()
  writeLines(paste0(c("C", "CXX", "CXX11", "CXX14", "CXX17", "F"), "FLAGS = -O0"), makevars)
  options <- c("--no-docs", "--no-byte-compile", "--no-test-load")
  Sys.setenv(R_MAKEVARS_USER = makevars)
  install_needed(packages, INSTALL_opts = options)
}
