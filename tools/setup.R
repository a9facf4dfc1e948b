# Installs what is missing, then the package. Sourced from the project's root.

declared_packages <- function(fields, source) {
  listed <- read.dcf(file.path(source, "DESCRIPTION"), fields)
  entries <- gsub("\\s", "", unlist(strsplit(listed[!is.na(listed)], ",")))
  versions <- ifelse(grepl(">=", entries), gsub(".*>=|[)]", "", entries), "0")
  names(versions) <- sub("[(].*", "", entries)
  versions[!names(versions) %in% c("R", "")]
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
    built <- system2("apt-cache", c("pkgnames", "r-cran-"), stdout = TRUE)
    system2(
      "apt-get", c(
        "install", "-y", "-qq", "--no-install-recommends",
        intersect(paste0("r-cran-", tolower(names)), built)
      ),
      env = "DEBIAN_FRONTEND=noninteractive", stdout = FALSE
    )
  }
}

choose_mirror <- function() {
  if (any(getOption("repos") == "@CRAN@")) {
    utils::chooseCRANmirror(ind = 1, local.only = TRUE)
  }
}

install_from_cran <- function(wanted) {
  absent <- missing_packages(wanted)
  if (length(absent) > 0) {
    choose_mirror()
    utils::install.packages(absent, Ncpus = 2)
  }
  absent <- missing_packages(wanted)
  if (length(absent) > 0) stop("Could not install: ", toString(absent))
}

install_packages <- function(wanted) {
  install_debian_builds(missing_packages(wanted))
  install_from_cran(wanted)
}

install_vaxpower <- function(fields) {
  use_writable_library()
  install_packages(declared_packages(fields, "."))
  if (!nzchar(Sys.getenv("MAKEFLAGS"))) Sys.setenv(MAKEFLAGS = "-j2")
  log <- tempfile()
  status <- system2(
    file.path(R.home("bin"), "R"),
    c("CMD", "INSTALL", "."),
    stdout = log, stderr = log
  )
  if (status != 0) {
    writeLines(readLines(log))
    stop("Could not install vaxpower.")
  }
}
