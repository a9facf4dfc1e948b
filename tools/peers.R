# Installs the packages that the benchmarks run beside. Sourced by bench.R.

# Each peer's imports that serve only its tables and apps. They are left out,
# because they need V8 and other system libraries, and nothing timed uses them.
peers <- list(
  readr = character(),
  seqDesign = character(),
  gsDesign = c("gt", "r2rtf"),
  lrstat = c("plotly", "shiny")
)

# The peers need newer packages than users may want, so they get a library of
# their own.
use_peer_library <- function() {
  path <- Sys.getenv(
    "VAXPOWER_PEERS", file.path(tools::R_user_dir("vaxpower", "cache"), "peers")
  )
  dir.create(path, recursive = TRUE, showWarnings = FALSE)
  .libPaths(c(path, .libPaths()))
  Sys.setenv(R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep))
}

drop_imports <- function(source, unwanted) {
  path <- file.path(source, "DESCRIPTION")
  description <- read.dcf(path)
  imports <- trimws(strsplit(description[, "Imports"], ",")[[1]])
  kept <- imports[!sub("[ (\n].*", "", imports) %in% unwanted]
  description[, "Imports"] <- toString(kept)
  write.dcf(description, path)

  path <- file.path(source, "NAMESPACE")
  wanted <- function(directive) {
    imported <- startsWith(as.character(directive[[1]]), "import")
    !imported || !as.character(directive[[2]]) %in% unwanted
  }
  writeLines(unlist(lapply(Filter(wanted, parse(path)), deparse)), path)
  unlink(file.path(source, "MD5"))
}

install_peer <- function(name) {
  choose_mirror()
  if (length(peers[[name]]) == 0) {
    return(install_packages(stats::setNames("0", name)))
  }
  folder <- tempfile()
  dir.create(folder)
  utils::untar(utils::download.packages(name, folder)[1, 2], exdir = folder)
  source <- file.path(folder, name)
  drop_imports(source, peers[[name]])
  install_packages(
    declared_packages(c("Depends", "Imports", "LinkingTo"), source)
  )
  utils::install.packages(source, repos = NULL, type = "source")
}

# The versions of the peers that are now installed.
install_peers <- function() {
  use_peer_library()
  # A warning gives the reason that a peer failed, so it must show at once.
  old <- options(warn = 1)
  on.exit(options(old))
  is_installed <- function(name) nzchar(system.file(package = name))
  for (name in Filter(Negate(is_installed), names(peers))) {
    try(install_peer(name))
    if (!is_installed(name)) {
      message(name, " could not be installed, so its benchmarks are skipped.")
    }
  }
  installed <- Filter(is_installed, names(peers))
  vapply(installed, utils::packageDescription, "", fields = "Version")
}
