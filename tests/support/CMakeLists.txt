photic_layer(support)
target_link_libraries(photic_support PUBLIC photic_core GTest::gmock)
