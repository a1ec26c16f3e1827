# Installs fspg and what its scripts need. Source it from the root of the repository.

# quantreg needs MatrixModels, whose later releases need a Matrix that R 4.2 cannot get from CRAN.
releases_for_old_matrix <- c(MatrixModels = "0.5-1")

# Packages that build only where the system has a library's headers, which takes root to install.
system_libraries <- c(sodium = "libsodium-dev", units = "libudunits2-dev")

cores <- min(parallel::detectCores(), 8, na.rm = TRUE)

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
  if (!nzchar(Sys.getenv("MAKEFLAGS"))) Sys.setenv(MAKEFLAGS = paste0("-j", cores))
}

#' A function that runs one of apt's programs, or NULL if this R is not the one that apt builds for
#'
#' The lists of packages are fetched at its first call. Only root may write the system's, so anyone
#' else gets temporary ones.
#' @noRd
find_apt <- function() {
  if (!nzchar(Sys.which("apt-get")) || R.home() != "/usr/lib/R") return(NULL)
  options <- NULL
  function(program, arguments, ...) {
    if (is.null(options)) {
      options <<- "-qq"
      if (!is_root) {
        state <- tempfile()
        dir.create(file.path(state, "partial"), recursive = TRUE)
        options <<- c(options, paste0("-o", c("Dir::State::Lists", "Dir::Cache"), "=", state))
      }
      system2("apt-get", c(options, "update"))
    }
    system2(program, c(options, arguments), env = "DEBIAN_FRONTEND=noninteractive", ...)
  }
}

is_root <- Sys.info()[["effective_user"]] == "root"
apt <- find_apt()

#' Apt's names for those of `packages` that it has
#' @param packages (character)
#' @noRd
offered_by_apt <- function(packages) {
  if (is.null(apt) || !length(packages)) return(character())
  offered <- apt("apt-cache", c("pkgnames", "r-cran-"), stdout = TRUE)
  intersect(paste0("r-cran-", tolower(packages)), offered)
}

#' Unpack apt's builds of packages, and of those that they need, into the first library
#'
#' This needs no root. A build that is too old, or cannot load without a system library, is removed.
#' @param packages (character)
#' @noRd
unpack_from_apt <- function(packages) {
  library <- .libPaths()[1]
  unpacked <- character()
  while (length(wanted <- offered_by_apt(packages))) {
    folder <- tempfile()
    dir.create(folder)
    home <- setwd(folder)
    apt("apt-get", c("download", wanted), stderr = FALSE)
    for (archive in Sys.glob("*.deb")) system2("dpkg-deb", c("-x", shQuote(archive), "."))
    setwd(home)
    builds <- Sys.glob(file.path(folder, "usr/lib/R/*library/*"))
    builds <- builds[!dir.exists(file.path(library, basename(builds)))]
    system2("mv", shQuote(c(builds, library)), stderr = FALSE)
    unpacked <- c(unpacked, basename(builds))
    needs <- tools::package_dependencies(unpacked, utils::installed.packages(library))
    packages <- if (length(builds)) setdiff(lacking(unlist(needs)), unpacked)
  }
  if (!length(unpacked)) return(invisible())
  probe <- "for (p in commandArgs(TRUE)) if (!requireNamespace(p, quietly = TRUE)) writeLines(p)"
  rscript <- file.path(R.home("bin"), "Rscript")
  broken <- system2(rscript, c("-e", shQuote(probe), unpacked), stdout = TRUE)
  unlink(file.path(library, intersect(unpacked, c(broken, lacking(unpacked)))), recursive = TRUE)
}

#' Install apt's ready-built packages, for the system if we may and otherwise for the user
#' @param packages (character)
#' @noRd
install_from_apt <- function(packages) {
  # A package that is there but too old would only be fetched again in the same version.
  absent <- function() Filter(function(name) !nzchar(system.file(package = name)), packages)
  wanted <- if (is_root && "/usr/lib/R/site-library" %in% .libPaths()) offered_by_apt(absent())
  if (length(wanted)) apt("apt-get", c("install", "-y", "--no-install-recommends", wanted))
  unpack_from_apt(absent())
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
  # CRAN has binaries for macOS and Windows, which serve unless they are too old.
  for (type in unique(c(.Platform$pkgType, "source"))) {
    if (length(lacking(packages))) utils::install.packages(lacking(packages), type = type, ...)
  }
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

#' Add lines to the user's settings for compilers, in this process and its children
#' @param lines (character)
#' @noRd
add_makevars <- function(lines) {
  file <- tempfile()
  writeLines(c(unlist(lapply(tools::makevars_user(), readLines)), lines), file)
  Sys.setenv(R_MAKEVARS_USER = file)
}

#' Install fspg from this checkout unless that has been done, or stop
#' @noRd
install_fspg <- function() {
  install_needed(described_packages(c("Depends", "Imports", "LinkingTo")))
  sources <- list.files(c("R", "data", "inst", "man", "src"), recursive = TRUE, full.names = TRUE)
  sources <- c("DESCRIPTION", "NAMESPACE", sources[!grepl("[.](o|so|dll)$", sources)])
  digests <- paste(tools::md5sum(sources), sources)
  # Any other installation replaces the whole folder, and so removes this record.
  record <- file.path(.libPaths()[1], "fspg", "sources.md5")
  if (file.exists(record) && identical(readLines(record), digests)) return(invisible())
  message("Compiling fspg into ", .libPaths()[1])
  # Debugging information slows the compiler, and changes no instruction.
  add_makevars("CXX17FLAGS += -g0")
  log <- tempfile()
  arguments <- c("CMD", "INSTALL", ".")
  if (system2(file.path(R.home("bin"), "R"), arguments, stdout = log, stderr = log) != 0) {
    writeLines(readLines(log))
    stop("Could not install fspg: see above.", call. = FALSE)
  }
  writeLines(digests, record)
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
  add_makevars(paste0(c("C", "CXX", "CXX11", "CXX14", "CXX17", "F"), "FLAGS = -O0"))
  options <- c("--no-docs", "--no-byte-compile", "--no-test-load")
  install_needed(packages, INSTALL_opts = options)
}
