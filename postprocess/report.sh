#!/usr/bin/env bash
# Writes DIR/report.html and DIR/plots/*.png for a finished or a running job.
exec "$(dirname "${BASH_SOURCE[0]}")/post.sh" report "$@"
