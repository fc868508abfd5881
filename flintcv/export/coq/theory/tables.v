(* Tables: grouping a list by keys. The hash only chooses the path, so nothing is proved of it. *)

Section Tables.
  Context {K T : Type} (same : K -> K -> bool) (hash : K -> positive) (key : T -> K).
  Hypothesis same_sound : forall k l, same k l = true -> k = l.

  Inductive table := Empty | Branch (low : table) (k : K) (items : list T) (high : table).

  Fixpoint insert (h : positive) k t (tree : table) :=
    match tree with
    | Empty => Branch Empty k [t] Empty
    | Branch low l items high =>
        if same k l then Branch low l (t :: items) high else
        match h with
        | xI h => Branch low l items (insert h k t high)
        | xO h => Branch (insert h k t low) l items high
        | xH => Branch (insert h k t low) l items high
        end
    end.

  Fixpoint search (h : positive) k (tree : table) : list T :=
    match tree with
    | Empty => []
    | Branch low l items high =>
        if same k l then items else
        match h with xI h => search h k high | xO h => search h k low | xH => search h k low end
    end.

  Fixpoint groups (tree : table) (rest : list (K * list T)) :=
    match tree with
    | Empty => rest
    | Branch low k items high => (k, items) :: groups low (groups high rest)
    end.

  Definition tabulate := fold_right (fun t => let k := key t in insert (hash k) k t) Empty.
  Definition group l := groups (tabulate l) [].

  Lemma search_sound t h k l : In t (search h k (tabulate l)) -> In t l.
  Proof.
    induction l as [|s l IH]; simpl; auto; intros H.
    enough (s = t \/ In t (search h k (tabulate l))) by tauto; clear IH.
    revert h H; generalize (hash (key s)); induction (tabulate l); intros g h; simpl.
    - destruct (same _ _), h; simpl; tauto.
    - destruct (same (key s) _), g; simpl; destruct (same k _), h; simpl; eauto.
  Qed.

  Lemma group_sound (F : K -> T -> C) l :
    sum (group l) (fun g => sum (snd g) (F (fst g))) = sum l (fun t => F (key t) t).
  Proof.
    set (G g := sum (snd g) (F (fst g))).
    assert (A : forall tree rest, sum (groups tree rest) G = sum (groups tree []) G [+] sum rest G).
    { induction tree as [|low IL k items high IH]; intros; simpl; [ring|].
      rewrite IL, IH, (IL (groups _ _)); ring. }
    unfold group; induction l as [|t l IH]; simpl; auto; rewrite <- IH; clear IH.
    generalize (hash (key t)); induction (tabulate l) as [|low IL k items high IH]; intros h; simpl.
    - unfold G; simpl; ring.
    - destruct (same _ _) eqn:S; [apply same_sound in S as ->; unfold G; simpl; ring|].
      destruct h; simpl; rewrite !(A _ (groups _ _)), ?IL, ?IH; ring.
  Qed.
End Tables.

(* A linear combination with its like terms added up, and without those that vanish. *)
Definition collect {K} same hash (f : list (gaussian * K)) : list (gaussian * K) :=
  flat_map (fun g => match fold_right (fun t => gadd (fst t)) (0, 0)%Z (snd g) with
                     | (Z0, Z0) => [] | c => [(c, fst g)] end) (group same hash snd f).

Lemma collect_sound {K} same hash (E : K -> C) f :
  (forall k l, same k l = true -> k = l) -> value E (collect same hash f) = value E f.
Proof.
  intros S; unfold value, collect.
  rewrite sum_flat_map, <- (group_sound same hash snd S (fun k t => embed (fst t) [*] E k)).
  apply sum_ext; intros [k l]; cbn [fst snd].
  transitivity (embed (fold_right (fun t => gadd (fst t)) (0, 0)%Z l) [*] E k).
  - destruct (fold_right _ _ l) as [[] []]; cbn [sum]; unfold embed; by_components.
  - induction l; simpl; [unfold embed; by_components | rewrite embed_add, <- IHl; ring].
Qed.

Fixpoint same_list {T} (same : T -> T -> bool) (u v : list T) :=
  match u, v with
  | [], [] => true
  | x :: u, y :: v => if same x y then same_list same u v else false
  | _, _ => false
  end.

Lemma same_list_sound {T} (same : T -> T -> bool) :
  (forall x y, same x y = true -> x = y) -> forall u v, same_list same u v = true -> u = v.
Proof.
  intros S; induction u as [|x u IH]; intros [|y v]; simpl; try easy.
  destruct (same x y) eqn:H; [|easy]; intros; f_equal; auto.
Qed.

Fixpoint joined (h g : positive) :=
  match h with xI h => xI (joined h g) | xO h => xO (joined h g) | xH => g end.
Definition code x := match x with a j => xI j | ad j => xO j end.
Definition same_word := same_list (fun x y => Pos.eqb (code x) (code y)).
Definition hash_word := fold_right (fun x => joined (code x)) xH.

Lemma same_word_sound u v : same_word u v = true -> u = v.
Proof. apply same_list_sound; intros [] [] H; apply Pos.eqb_eq in H; simpl in H; congruence. Qed.

Notation polynomial := (list (gaussian * word)).
Definition tidy : polynomial -> polynomial := collect same_word hash_word.

Lemma tidy_sound E f : value E (tidy f) = value E f.
Proof. apply collect_sound, same_word_sound. Qed.
