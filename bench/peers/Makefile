# Needs Debian's libcgal-dev, libboost-dev and libmpfr-dev, or their like.
../target/%: %.cpp measure.hpp
	$(CXX) -std=c++17 -O3 -DNDEBUG $< -o $@ -lgmp -lmpfr
