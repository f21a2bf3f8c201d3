/** The named vectors that training carries from one step to the next. It uses nothing. */
@NullMarked
package org.chocosgd.common.state;

import org.jspecify.annotations.NullMarked;
