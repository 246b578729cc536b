#include "facet/fv/pack.hpp"
