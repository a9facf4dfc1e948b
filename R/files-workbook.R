# From a workbook to cells.

#' The cells of a workbook's sheet
#' @inheritParams read_file
#' @param format String: "xls" or "xlsx".
#' @noRd
sheet_cells <- function(file, format, options) {
  require_package("readxl", "read Excel files")
  # readxl goes by the extension, which may be wrong.
  original <- file$path
  file$path <- tempfile(fileext = paste0(".", format))
  on.exit(unlink(file$path))
  file.copy(original, file$path, copy.mode = FALSE)
  book <- if (format == "xlsx") open_xlsx(file) else open_xls(file, options)
  if (is.null(options$sheet)) {
    # A cover sheet, with one row or column, is passed over.
    for (position in c(seq_along(book$sheets), 1)) {
      sheet <- book$read(position)
      if (min(dim(sheet)) > 1 || length(book$sheets) == 1) break
    }
    choose_part(NULL, book$sheets, "sheet", position)
  } else {
    sheet <- book$read(choose_part(options$sheet, book$sheets, "sheet"))
  }
  columns <- lapply(sheet, sheet_column)
  used <- integer(nrow(sheet))
  # The function below would otherwise keep every cell alive.
  sheet <- book <- NULL
  for (i in seq_along(columns)) used[!is.na(columns[[i]]$code)] <- i
  filled <- which(used > 0 & seq_along(used) > (options$skip %||% 0))
  list(
    file = file, rows = filled, used = used[filled],
    columns = function(rows, positions, numbers) {
      lapply(unname(columns[positions]), sheet_rows, rows, numbers)
    }
  )
}

# Arguments for readxl: each cell with its own type, and rows numbered from A1.
sheet_request <- function() {
  list(
    range = readxl::cell_limits(c(1, 1), c(NA, NA)), col_names = FALSE,
    col_types = "list", .name_repair = "minimal", progress = FALSE
  )
}

# A workbook is a list of its `sheets`, and a function to `read` one by number.
open_xlsx <- function(file) {
  parts <- zip_members(file)
  check_limit(file, sum(parts$Length), "bytes", "expands to")
  part_bytes <- function(name) member_bytes(file, parts, name)
  # A sheet is checked when it is read, and what all sheets share is now.
  shared <- "(workbook|styles|sharedstrings)[.]xml$"
  for (name in grep(shared, parts$Name, TRUE, value = TRUE)) part_bytes(name)
  sheets <- guard_reader(file, readxl::excel_sheets(file$path))
  if (length(sheets) == 0) abort_unreadable(file, "It holds no table.")
  list(sheets = sheets, read = function(position) {
    # readxl makes a cell for every gap, so the extent is found first.
    for (part in sheet_parts(parts, position, part_bytes)) {
      extent <- .Call(C_survey_sheet, list(bytes = part_bytes(part)))
      check_extent(file, sheets[position], extent)
    }
    guard_reader(file, do.call(
      readxl::read_xlsx, c(list(file$path, position), sheet_request())
    ))
  })
}

# The part that holds a sheet: the workbook gives its id, and the relationships
# its name. Failing that, every part that might.
sheet_parts <- function(parts, position, part_bytes) {
  named <- function(pattern) grep(pattern, parts$Name, value = TRUE)
  attribute <- function(part, tag, key) {
    xml <- rawToChar(part_bytes(named(part)[1]))
    pattern <- "<(?:\\w+:)?%s\\s(?:[^>]*?\\s)?%s=[\"']\\K[^\"']*"
    found <- gregexpr(sprintf(pattern, tag, key), xml, perl = TRUE)
    regmatches(xml, found)[[1]]
  }
  target <- tryCatch(
    {
      id <- attribute("workbook[.]xml$", "sheet", "\\w+:id")[position]
      links <- lapply(c("Id", "Target"), function(key) {
        attribute("workbook[.]xml[.]rels$", "Relationship", key)
      })
      sub("^/", "", links[[2]][match(id, links[[1]])])
    },
    error = function(error) NA
  )
  found <- intersect(c(target, paste0("xl/", target)), parts$Name)
  if (length(found) == 1) found else named("[.]xml$")
}

check_extent <- function(file, sheet, extent) {
  corners <- unique(c(
    cell_name(extent$rows, extent$lowest_column),
    cell_name(extent$rightmost_row, extent$columns)
  ))
  check_limit(file, extent$rows * extent$columns, "sheet_cells", sprintf(
    "has a sheet, \"%s\", that reaches %s and so spans", sheet,
    format_list(corners)
  ))
}

cell_name <- function(row, column) {
  name <- sprintf("%.0f", row)
  while (column > 0 && column < 1e9) {
    name <- paste0(LETTERS[(column - 1) %% 26 + 1], name)
    column <- (column - 1) %/% 26
  }
  name
}

# The library under readxl crashes on some xls files, such as those from old
# Macs, so it runs where a crash does no harm.
open_xls <- function(file, options) {
  book <- in_other_process(
    read_xls_sheets, file$path, options$sheet, sheet_request(),
    read_limits()$sheet_cells
  )
  if (length(book$sheets) == 0) abort_failed_xls(file)
  list(sheets = book$sheets, read = function(position) {
    sheet <- book$tables[[position]]
    if (!is.data.frame(sheet)) check_extent(file, book$sheets[position], sheet)
    sheet
  })
}

# Other documents start as xls files do, but their streams have other names.
abort_failed_xls <- function(file) {
  bytes <- file_bytes(file)
  has_stream <- function(name) {
    name <- iconv(name, "UTF-8", "UTF-16LE", toRaw = TRUE)[[1]]
    length(grepRaw(name, bytes, fixed = TRUE)) > 0
  }
  if (has_stream("WordDocument")) abort_foreign(file, "a Word document")
  if (has_stream("EncryptedPackage")) {
    abort_unreadable(
      file, "It is protected by a password.", "Save a copy without one."
    )
  }
  abort_unreadable(
    file, "The xls reader failed on it: it is very old, locked or damaged.",
    "Open it in a spreadsheet program, and save it as xlsx."
  )
}

# The sheets that `sheet_cells()` will ask for, or the extent of one too large.
# It runs without this package.
read_xls_sheets <- function(path, sheet, request, limit) {
  sheets <- readxl::excel_sheets(path)
  tables <- vector("list", length(sheets))
  wanted <- seq_along(sheets)
  if (is.numeric(sheet)) wanted <- intersect(wanted, sheet)
  if (is.character(sheet)) wanted <- which(tolower(sheets) == tolower(sheet))
  for (position in wanted) {
    table <- do.call(readxl::read_xls, c(list(path, position), request))
    tables[[position]] <- if (prod(dim(table)) <= limit) {
      as.data.frame(table)
    } else {
      list(
        rows = nrow(table), columns = ncol(table),
        lowest_column = max(which(!is.na(lapply(table, `[[`, nrow(table))))),
        rightmost_row = max(which(!is.na(table[[ncol(table)]])))
      )
    }
    if (min(dim(table)) > 1) break
  }
  list(sheets = sheets, tables = tables)
}

#' The value of `task(...)` in a new R process, or NULL if it fails
#' @param task Function that needs only base R and what it loads itself.
#' @param ... Its arguments.
#' @noRd
in_other_process <- function(task, ...) {
  paths <- tempfile(fileext = c(".R", ".rds", ".rds"))
  # R CMD check sets R_TESTS to a file that the new process could not find.
  tests <- Sys.getenv("R_TESTS")
  Sys.unsetenv("R_TESTS")
  on.exit({
    unlink(paths)
    if (nzchar(tests)) Sys.setenv(R_TESTS = tests)
  })
  writeLines(c(
    "job <- readRDS(commandArgs(TRUE)[1])", ".libPaths(job$libraries)",
    "value <- do.call(job$task, job$arguments)",
    "saveRDS(value, commandArgs(TRUE)[2], compress = FALSE)"
  ), paths[1])
  environment(task) <- baseenv()
  job <- list(task = task, arguments = list(...), libraries = .libPaths())
  saveRDS(job, paths[2])
  status <- suppressWarnings(system2(
    file.path(R.home("bin"), "Rscript"),
    c("--vanilla", "--default-packages=NULL", shQuote(paths)),
    stdout = FALSE, stderr = FALSE, timeout = 120
  ))
  if (status == 0) readRDS(paths[3])
}

# A column from readxl's list of cells. Its numbers need no reading, so "0",
# which fits every convention, stands for them all.
sheet_column <- function(cells) {
  cells <- .Call(C_sort_cells, list(cells = cells))
  values <- setdiff(cells$text, NA)
  code <- match(cells$text, values)
  values <- trim_cells(values)
  code[code %in% which(values == "")] <- NA
  timed <- which(!is.na(cells$times))
  times <- unique(cells$times[timed])
  code[timed] <- length(values) + match(cells$times[timed], times)
  times <- format(.POSIXct(round(times), "UTC"), "%Y-%m-%d %H:%M:%S")
  values <- c(values, sub(" 00:00:00", "", times, fixed = TRUE), "0")
  code[!is.na(cells$numbers)] <- length(values)
  list(code = code, stored = cells$numbers, values = values)
}

sheet_rows <- function(column, rows, numbers) {
  code <- column$code[rows]
  stored <- column$stored[rows]
  if (!numbers) {
    at <- which(!is.na(stored))
    distinct <- unique(stored[at])
    spelt <- sprintf("%.15g", distinct)[match(stored[at], distinct)]
    return(text_column(replace(column$values[code], at, spelt)))
  }
  kept <- setdiff(unique(code), NA)
  is_stored <- kept == length(column$values)
  list(
    code = match(code, kept), values = column$values[kept],
    stored = if (any(is_stored)) stored, is_stored = is_stored
  )
}
