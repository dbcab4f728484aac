# Needs Debian's libcgal-dev, libboost-dev, libmpfr-dev and libqhull-dev, or their like.
../target/%: %.cpp measure.hpp
	$(CXX) -std=c++17 -O3 -DNDEBUG $< -o $@ -lgmp -lmpfr -lqhull_r
