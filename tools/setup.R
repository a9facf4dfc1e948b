# Installs what is missing, then the package. Sourced from the project's root.

declared_packages <- function(field) {
  entries <- trimws(strsplit(read.dcf("DESCRIPTION", field), ",")[[1]])
  versions <- ifelse(grepl(">=", entries), gsub(".*>=|[ )]", "", entries), "0")
  stats::setNames(versions, sub("[ (].*", "", entries))
}

missing_packages <- function(wanted) {
  Filter(function(name) {
    !nzchar(system.file(package = name)) ||
      utils::packageVersion(name) < wanted[[name]]
  }, names(wanted))
}

use_writable_library <- function() {
  if (file.access(.libPaths()[1], 2) != 0) {
    own <- strsplit(Sys.getenv("R_LIBS_USER"), .Platform$path.sep)[[1]][1]
    dir.create(own, recursive = TRUE, showWarnings = FALSE)
    .libPaths(c(own, .libPaths()))
  }
  Sys.setenv(R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep))
}

# Debian's builds take seconds where CRAN's sources take many minutes.
install_debian_builds <- function(names) {
  usable <- R.home() == "/usr/lib/R" && nzchar(Sys.which("apt-get")) &&
    Sys.info()[["effective_user"]] == "root"
  if (usable && length(names) > 0) {
    system2("apt-get", c("update", "-qq"))
    system2(
      "apt-get", c(
        "install", "-y", "-qq", "--no-install-recommends",
        paste0("r-cran-", tolower(names))
      ),
      env = "DEBIAN_FRONTEND=noninteractive", stdout = FALSE
    )
  }
}

install_from_cran <- function(wanted) {
  absent <- missing_packages(wanted)
  if (length(absent) > 0) {
    repos <- getOption("repos")
    if (any(repos == "@CRAN@")) {
      utils::chooseCRANmirror(ind = 1, local.only = TRUE)
    }
    utils::install.packages(absent, Ncpus = 2)
  }
  absent <- missing_packages(wanted)
  if (length(absent) > 0) stop("Could not install: ", toString(absent))
}

install_vaxpower <- function(fields) {
  use_writable_library()
  wanted <- unlist(lapply(fields, declared_packages))
  install_debian_builds(missing_packages(wanted))
  install_from_cran(wanted)
  log <- tempfile()
  status <- system2(
    file.path(R.home("bin"), "R"),
    c("CMD", "INSTALL", "--preclean", "--clean", "."),
    stdout = log, stderr = log
  )
  if (status != 0) {
    writeLines(readLines(log))
    stop("Could not install vaxpower.")
  }
}
