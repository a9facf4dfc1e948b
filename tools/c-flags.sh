# The flags and warnings that every check of the C uses. Sourced from the root.

cli_headers=$(Rscript -e 'cat(system.file("include", package = "cli"))')
flags="$(R CMD config --cppflags | sed 's/-I/-isystem /g') -isystem $cli_headers"
flags+=" -Isrc -DR_NO_REMAP -DSTRICT_R_HEADERS -DUSE_FC_LEN_T -fopenmp"
warnings="-Wall -Wextra -pedantic -Werror -Wshadow"
warnings+=" -Wstrict-prototypes -Wmissing-prototypes"
