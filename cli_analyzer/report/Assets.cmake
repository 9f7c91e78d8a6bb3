# The style sheet and scripts of the HTML report, compiled in. Scripts run in this order.
set(folder "${CMAKE_CURRENT_LIST_DIR}/html/assets")
set(assets report.css view.js draw.js chart.js)
list(TRANSFORM assets PREPEND "${folder}/")
embed_files(cli report/html/assets.h html_asset html_assets "${folder}" ${assets})
