# Four roads
Creator "an editor"
graph [
  directed 0
  node [ id 1 label "Bern" graphics [ x 1.0 y 2.0 ] ]
  node [ id 2 label "Zürich" ]
  node [ id 3 label "St. Gallen" ]
  node [ id 4 label "Gen&#232;ve" ]
  edge [ source 1 target 2 value 95.5 ]
  edge [ source 2 target 3 value 130 graphics [ width 2 ] ]
  edge [ source 1 target 3 value 1224.25 ]
  edge [ source 3 target 4 value 2 ]
]
