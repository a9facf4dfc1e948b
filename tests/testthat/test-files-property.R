# Random study tables, saved in the ways that people save them, come back with
# the same values. If they do not, a message names the argument that mends it.

pick <- function(...) {
  choices <- list(...)
  choices[[sample.int(length(choices), 1)]]
}
sometimes <- function(chance) runif(1) < chance

random_study <- function() {
  n <- pick(3, 5, 12, 60, 260)
  draw <- function(...) sample(c(...), n, TRUE)
  igg <- round(rlnorm(n, 0, 2), pick(1, 2, 3))
  columns <- list(
    arm = draw("vaccine", "control"),
    site = draw("S\u00e3o Tom\u00e9", "Jinja, East", "St \"Mary\"", "A; B"),
    serotype = c("6B", draw("4", "14", "19F")[-1]),
    antigen = c("HA", draw("HA", "NA")[-1]),
    pcr = draw("+", "-"),
    result = c("<0.15", ifelse(igg < 0.15, "<0.15", sprintf("%.2f", igg))[-1]),
    density = draw(0, 80, 1240, 56000, 1234567),
    change = round(rnorm(n), 3),
    visit = as.Date("2022-01-01") + sample(900, n)
  )
  columns <- lapply(sample(columns, sample(1:6, 1)), function(x) {
    replace(x, c(FALSE, runif(n - 1) < pick(0, 0.2)), NA)
  })
  id <- pick(
    as.double(seq_len(n)), sprintf("%04d", seq_len(n)), paste0("P", seq_len(n)),
    sprintf("1001-01-%02d", seq_len(n)), paste0("7.", c(10, seq_len(n)[-1]))
  )
  data.frame(id = id, igg = igg, columns)
}

# A table's cells as text, and the arguments that describe how they are spelt.
spell_table <- function(study, mark) {
  dates <- pick(
    c(ymd = "%Y-%m-%d"), c(dmy = "%d/%m/%Y"), c(mdy = "%m/%d/%Y"),
    c(dmy = "%d.%m.%y"), c(ymd = "%Y%m%d"), c(dmy = "%d-%%s-%y"), c(ymd = "")
  )
  blank <- pick("", "", "NA", ".", "#N/A", "-99")
  thousands <- pick("", "", " ", setdiff(c(".", ","), mark))
  cells <- Map(function(x, name) {
    text <- if (inherits(x, "Date") && dates == "") {
      sprintf("%.0f", as.double(x) + 25569)
    } else if (inherits(x, "Date")) {
      month <- month.abb[as.POSIXlt(x)$mon + 1]
      unlist(Map(sub, "%s", month, format(x, dates)), use.names = FALSE)
    } else if (name == "density") {
      gsub("(?<=\\d)(?=(\\d{3})+$)", thousands, sprintf("%.0f", x), perl = TRUE)
    } else if (is.numeric(x) || name == "result") {
      chartr(".", mark, if (is.numeric(x)) sprintf("%.15g", x) else x)
    } else {
      x
    }
    replace(text, is.na(x), blank)
  }, study, names(study))
  list(
    cells = rbind(names(study), do.call(cbind, cells)),
    settings = list(
      decimal_mark = mark, date_order = names(dates),
      na = blank
    ),
    # No reader can tell these from numbers, so the user must.
    declared = c(
      if (blank == "-99") list(also_na = "-99"),
      if (dates %in% c("", "%Y%m%d")) list(date_order = names(dates))
    ),
    # Nor can anyone tell a missing antigen from NA.
    hopeless = blank == "NA" && "NA" %in% study$antigen
  )
}

save_as_text <- function(study, path) {
  delimiter <- pick(",", ",", ";", "\t", "|", " ")
  repeat {
    spelt <- spell_table(study, pick(".", ".", ","))
    if (!spelt$hopeless) break
  }
  cells <- spelt$cells
  pad <- function(...) c(..., character(ncol(cells)))[seq_len(ncol(cells))]
  if (delimiter != " ") {
    units <- ifelse(names(study) == "igg", "ug/mL", "")
    cells <- rbind(
      if (sometimes(0.2)) rbind(pad("Study 12 results"), pad()),
      cells[1, ], if (sometimes(0.15)) units, cells[-1, ],
      if (sometimes(0.1)) pad(), if (sometimes(0.15)) pad("Mean", "2"),
      if (sometimes(0.15)) pad("", "See the laboratory book")
    )
  }
  quoted <- sometimes(0.3) | grepl(delimiter, cells, fixed = TRUE) |
    grepl("\"", cells) | (delimiter == " " & cells == "")
  cells[quoted] <- paste0("\"", gsub("\"", "\"\"", cells[quoted]), "\"")
  between <- paste0(delimiter, if (sometimes(0.2)) " ")
  lines <- apply(cells, 1, paste, collapse = between)
  encoding <- pick("UTF-8", "UTF-8", "UTF-16LE", "windows-1252")
  if (encoding != "windows-1252" && sometimes(0.5)) {
    lines[1] <- paste0("\ufeff", lines[1])
  }
  writeBin(text_bytes(lines, encoding, pick("\n", "\r\n", "\r")), path)
  spelt
}

# These store types, so only a workbook's text can be in doubt.
typed_writers <- list(
  base = function(study, path) saveRDS(study, path),
  base = function(study, path) save(study, file = path),
  readxl = function(study, path) write_workbook(list(visits = study), path),
  haven = function(study, path) haven::write_dta(study, path),
  haven = function(study, path) haven::write_sav(study, path),
  haven = function(study, path) haven::write_xpt(study, path, name = "visits")
)

try_reading <- function(path, arguments) {
  said <- character()
  hear <- function(condition) said <<- c(said, conditionMessage(condition))
  data <- withCallingHandlers(
    tryCatch(
      do.call(read_study, c(path, arguments)),
      vaxpower_error = hear
    ),
    vaxpower_message = function(message) {
      hear(message)
      invokeRestart("muffleMessage")
    }
  )
  list(data = data, said = paste(said, collapse = " "))
}

test_that("a table comes back the same, or a message says how to get it", {
  skip_on_cran()
  usable <- vapply(names(typed_writers), requireNamespace, NA, quietly = TRUE)
  folder <- withr::local_tempdir()
  for (seed in seq_len(quick_or_full(10, 400))) {
    withr::local_seed(seed)
    study <- random_study()
    path <- file.path(folder, "study")
    saved <- list(settings = list(na = ""))
    if (sometimes(0.75)) {
      saved <- save_as_text(study, path)
    } else {
      do.call(pick, typed_writers[usable])(study, path)
    }
    if (sometimes(0.2)) {
      bytes <- readBin(path, "raw", file.size(path))
      writeBin(compress_bytes(bytes), path)
      if (sometimes(0.5)) write_zip(list(study = bytes), path)
    }
    # Like a user, set only the arguments that the messages name.
    arguments <- as.list(saved$declared)
    repeat {
      read <- try_reading(path, arguments)
      same <- all.equal(read$data, study, tolerance = 1e-14)
      named <- Filter(
        function(arg) grepl(paste0("`", arg, "[` ]"), read$said),
        setdiff(names(saved$settings), names(arguments))
      )
      if (isTRUE(same) || length(named) == 0) break
      arguments <- c(arguments, saved$settings[named[1]])
    }
    expect_identical(same, TRUE, info = paste("seed", seed, read$said))
  }
})
